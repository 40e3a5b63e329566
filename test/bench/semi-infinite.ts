// Sets a solve, from text to result, beside what users do today: a fine grid into HiGHS or CVXOPT.
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { load } from "../../solver/engine/load";
import { solve, type Result } from "../../solver/index";
import type { Problem } from "../../solver/methods/method";
import { columnOf } from "../../solver/model/graph";
import { senseOf, type Instance } from "../../solver/model/instance";
import { dimensionOf } from "../../solver/separation/region";
import { assess } from "../../solver/verify/assess";
import { GRID_POINTS, gridProblem } from "./semi-infinite/grid";
import { CAP_SECONDS, solveOnGrid } from "./semi-infinite/peers";
import { agreesWithSollya } from "./semi-infinite/sollya";
import { bestOf } from "./semi-infinite/timing";

const FOLDERS = ["../shared/cases/semi-infinite", "test/bench/semi-infinite"];
const SOLLYA = "sollya";

interface Comparison {
  readonly ratio: number;
  readonly capped: boolean;
  readonly proved: boolean;
}

function casePaths(): Map<string, string> {
  const paths = FOLDERS.filter((folder) => existsSync(folder)).flatMap((folder) =>
    readdirSync(folder).flatMap((file) => (file.endsWith(".slater") ? [join(folder, file)] : [])),
  );
  return new Map(paths.map((path) => [basename(path, ".slater"), path]));
}

function reasonToSkip({ instance, structure }: Problem): string | undefined {
  if (instance.blocks.some(({ domain }) => domain && dimensionOf(domain) > 1)) return "more than one dimension";
  if (instance.blocks.some(({ domain }) => domain?.where)) return "a `where` part";
  const traits = [...structure.traits.keys()].filter((trait) => trait !== "continuum");
  return traits.length > 0 ? `no cone program (${traits.join(", ")})` : undefined;
}

function pointOf({ model, unknowns }: Instance, { variables, objective }: Result): Float64Array | undefined {
  if (objective === null) return undefined;
  const x = new Float64Array(unknowns);
  for (const variable of model.variables.filter(({ role }) => role === "decision"))
    [variables[variable.name]].flat(2).forEach((value, entry) => (x[columnOf(variable, entry)] = value));
  return x;
}

/** The error of the objective and the violation over the whole continuum, found the same way for both sides. */
function quality(instance: Instance, x: ArrayLike<number> | undefined, expected: number): string[] {
  if (!x) return ["-", "-"];
  const { cost, violation } = assess(instance, Float64Array.from(x).slice(0, instance.unknowns));
  return [Math.abs(senseOf(instance) * cost - expected), violation].map((size) => size.toExponential(1));
}

function printRow(name: string, ours: string[], theirs: string[], ratio: string, note: string): void {
  const cells = [...ours, ...theirs, ratio].map((cell) => cell.padStart(10));
  console.log(`${name.padEnd(30)}${cells.join("")}  ${note}`);
}

async function compare(name: string, path: string, { instance }: Problem): Promise<Comparison | undefined> {
  const text = readFileSync(path, "utf8");
  const { objective } = JSON.parse(readFileSync(path.replace(/slater$/, "expect.json"), "utf8")) as {
    objective: number;
  };
  const { outcome: result, seconds } = await bestOf(() => solve(text, { path }));
  const ours = [seconds.toFixed(4), ...quality(instance, pointOf(instance, result), objective)];
  const proved = result.status === "optimal" && result.certified;
  const ourNote = proved ? "" : `; ours is ${result.status === "optimal" ? "not certified" : result.status}`;
  const grid = gridProblem(instance);
  if (!grid) return void printRow(name, ours, ["-", "-", "-"], "-", `the grid is too large to hold${ourNote}`);
  const { peer, status, x, seconds: peerSeconds } = await solveOnGrid(grid);
  const [ratio, capped] = [seconds / peerSeconds, status === "capped"];
  const theirs = [capped ? `>${CAP_SECONDS}` : peerSeconds.toFixed(4), ...quality(instance, x, objective)];
  const note = `${peer}${status === "optimal" ? "" : `: ${status}`}${ourNote}`;
  printRow(name, ours, theirs, `${capped ? "<" : ""}${ratio.toPrecision(2)}`, note);
  return Number.isFinite(ratio) ? { ratio, capped, proved } : undefined;
}

function printMean(which: string, comparisons: readonly Comparison[]): void {
  if (comparisons.length === 0) return;
  const mean = Math.exp(comparisons.reduce((sum, { ratio }) => sum + Math.log(ratio), 0) / comparisons.length);
  const proved = comparisons.filter((comparison) => comparison.proved).length;
  console.log(
    `Geometric mean of the ratio, ${which}: ${mean.toPrecision(3)} (${comparisons.length} cases, ${proved} optimal and certified)`,
  );
}

/** Runs the named cases, or all. The name `sollya` stands for the check against Sollya. */
export async function run(names: string[]): Promise<void> {
  const paths = casePaths();
  const known = [...paths.keys(), SOLLYA];
  if (!names.every((name) => known.includes(name))) {
    console.error(`The cases are: ${known.join(", ")}`);
    process.exitCode = 2;
    return;
  }
  const wanted = (name: string): boolean => names.length === 0 || names.includes(name);
  console.log(
    `Ours, then a grid of ${GRID_POINTS} points. Best of up to five runs; a peer is capped at ${CAP_SECONDS} s.`,
  );
  const titles = ["seconds", "error", "violation"];
  printRow("case", titles, titles, "ratio", "peer");
  const comparisons: Comparison[] = [];
  const skipped = new Map<string, string[]>();
  for (const [name, path] of [...paths].filter(([name]) => wanted(name))) {
    const { problem } = load(readFileSync(path, "utf8"), { path });
    const reason = reasonToSkip(problem);
    if (reason) skipped.set(reason, [...(skipped.get(reason) ?? []), name]);
    const comparison = reason ? undefined : await compare(name, path, problem);
    if (comparison) comparisons.push(comparison);
  }
  const finished = comparisons.filter(({ capped }) => !capped);
  printMean("where the peer finished", finished);
  if (finished.length < comparisons.length) printMean(`with a capped peer at ${CAP_SECONDS} s`, comparisons);
  for (const [reason, cases] of skipped) console.log(`Left out, for ${reason}: ${cases.join(", ")}`);
  if (wanted(SOLLYA) && !(await agreesWithSollya())) process.exitCode = 1;
}
