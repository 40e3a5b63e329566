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
  accepts: "semi-infinite programs with cones and smooth terms; a nonconvex one locally",
  handles: ["continuum", "smooth", "nonconvex"],
  options: [FIRST_POINTS, SHRINK],
  columns: EXCHANGE_COLUMNS,
  run({ instance }, run) {
    const loop = new ExchangeLoop(instance, run);
    return loop.result(async () => {
      loop.addFirstPoints(Number(run.option(FIRST_POINTS)));
      await loop.solve();
      for (; loop.gamma > loop.aim; loop.gamma *= Number(run.option(SHRINK))) await loop.exchangeUntilFeasible(false);
      await loop.exchangeUntilFeasible(true);
    });
  },
};
