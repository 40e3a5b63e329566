import { FAST_BUNDLE } from "../../../solver/methods/bundle/fast";
import type { OracleMethod } from "../../../solver/methods/bundle/oracle-method";
import { PROXIMAL_BUNDLE } from "../../../solver/methods/bundle/proximal";
import { CONVEX, minimizeWith, sum } from "../../methods/bundle/support";

/** Tables 5.2 and 5.3 of Ouorou's paper on fast proximal bundle algorithms, in the order of CONVEX. */
const VARIANTS = [
  { momentum: "nesterov", rule: "schedule", published: [20, 10, 6, 26, 48, 52, 182, 491, 62, 212] },
  { momentum: "guler", rule: "schedule", published: [24, 9, 8, 28, 50, 59, 254, 429, 64, 160] },
  { momentum: "nesterov", rule: "descent", published: [15, 10, 7, 24, 37, 38, 147, 202, 53, 209] },
  { momentum: "guler", rule: "descent", published: [22, 9, 8, 29, 51, 53, 265, 409, 64, 184] },
];

const NAMES = Object.keys(CONVEX);

function printRow(title: string, cells: readonly (string | number)[]): void {
  const padded = cells.map((cell, k) => String(cell).padStart(Math.max(5, NAMES[k]?.length ?? 0)));
  console.log([title.padEnd(32), ...padded].join(" "));
}

function printCounts(title: string, counts: number[]): void {
  printRow(
    title,
    [...counts, sum(counts)].map((count) => (Number.isFinite(count) ? count : "never")),
  );
}

async function countCalls(method: OracleMethod, options: Record<string, string> = {}): Promise<number[]> {
  const counts: number[] = [];
  for (const problem of Object.values(CONVEX))
    counts.push((await minimizeWith(method, problem, { options })).callsToThreshold);
  return counts;
}

export async function runSmall(): Promise<void> {
  console.log("Oracle calls until f_best - f* <= 1e-6 (1 + |f_best|). Ours include those at the start and at centres.");
  printRow("", [...NAMES, "total"]);
  const proximal = await countCalls(PROXIMAL_BUNDLE);
  printCounts(PROXIMAL_BUNDLE.id, proximal);
  for (const { momentum, rule, published } of VARIANTS) {
    printCounts(`${FAST_BUNDLE.id} ${momentum} ${rule}`, await countCalls(FAST_BUNDLE, { momentum, inner_rule: rule }));
    printCounts("  published", published);
  }
  const best = VARIANTS.map(({ published }) => published).reduce((a, b) => (sum(b) < sum(a) ? b : a));
  const verdict = sum(proximal) < sum(best) ? "beats" : "does not beat";
  const behind = NAMES.filter((_, k) => proximal[k] > best[k]);
  console.log(`${PROXIMAL_BUNDLE.id} ${verdict} the best published row: ${sum(proximal)} calls against ${sum(best)}.`);
  if (behind.length > 0) console.log(`It takes more calls than that row on: ${behind.join(", ")}.`);
}
