import { spawnSync } from "node:child_process";
import { solve } from "../../../solver/index";

const FIT = `var c[0..6]
var r
minimize r
abs(exp(t) * cos(3 * t) - sum(c[k] * t^k for k in 0..6)) <= r  for t in [-1, 1]`;

/** Holds the error that we report for one fit against Sollya's rigorous enclosure of it. False if they disagree. */
export async function agreesWithSollya(): Promise<boolean> {
  const { variables, objective, violation, certified } = await solve(FIT);
  // A hundred digits write these doubles exactly.
  const polynomial = (variables.c as number[]).map((c, k) => `(${c.toExponential(100)}) * x^${k}`).join(" + ");
  const input = `prec = 400!; s = supnorm(${polynomial}, exp(x) * cos(3 * x), [-1; 1], absolute, 2^-60); print(inf(s), sup(s)); quit;`;
  const { stdout, error } = spawnSync("sollya", { input, encoding: "utf8", timeout: 60_000 });
  const [lower, upper] = error ? [] : (stdout.trim().split("\n").at(-1) ?? "").split(" ").map(Number);
  if (!(lower <= upper) || objective === null || violation === null) {
    console.log(`Sollya: no comparison (${error?.message ?? stdout.trim()})`);
    return false;
  }
  const claimed = objective + violation;
  const agrees = Math.abs(objective - upper) <= 1e-8 && (!certified || lower <= claimed);
  console.log(
    `Degree 6 fit of exp(t) cos(3t): our error is ${objective}, ${certified ? "proved" : "seen"} to be at most ${claimed}.\n` +
      `Sollya's supnorm of that polynomial is in [${lower}, ${upper}]: ${agrees ? "agrees" : "DISAGREES"}.`,
  );
  return agrees;
}
