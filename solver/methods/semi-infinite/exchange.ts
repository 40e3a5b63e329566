import type { Method, OptionSpec } from "../method";
import { EXCHANGE_COLUMNS, ExchangeLoop, FIRST_POINTS } from "./exchange-loop";

export const SHRINK: OptionSpec = {
  name: "shrink",
  default: 0.5,
  range: [1e-6, 0.99],
  description: "The factor by which the allowed violation, and the regularization weight, fall in each outer step.",
};

/** Algorithm 1 of Okuno, Hayashi and Fukushima. */
export const EXCHANGE: Method = {
  id: "exchange",
  summary: "Explicit exchange: adds the most violated index, solves again, and drops indices without a multiplier.",
  accepts: "semi-infinite cone programs",
  handles: ["continuum"],
  options: [FIRST_POINTS, SHRINK],
  columns: EXCHANGE_COLUMNS,
  run({ instance }, run) {
    const loop = new ExchangeLoop(instance, run);
    return loop.result(async () => {
      loop.addFirstPoints(Number(run.option(FIRST_POINTS)));
      await loop.solve();
      for (;;) {
        await loop.exchangeUntilFeasible();
        if (loop.gamma <= loop.aim) return;
        loop.gamma = Math.max(loop.aim, loop.gamma * Number(run.option(SHRINK)));
      }
    });
  },
};
