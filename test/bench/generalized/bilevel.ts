import { existsSync, readFileSync } from "node:fs";
import { loadLanguage } from "../../../solver/engine/load";
import { followersOf, lowerLevelAt } from "../../../solver/methods/bilevel/follower";
import { globalQp } from "../../../solver/methods/bilevel/global-qp";
import { seededRandom } from "../../../solver/base/random";
import { BILEVEL_CARD, BILEVEL_CASES } from "../../support/bilevel-card";
import { enumerateSimplexFaces, simplex } from "../../support/faces";
import { measureSolve, printRow } from "../support/process";

const GAME = `${BILEVEL_CASES}/game-myciel4-indefinite`;

function printCard() {
  printRow("instance", "method", "status", "value", "paper", "rounds", "cuts", "paper cuts", "seconds", "paper s");
  for (const { name, optimum, restricted, cuts, seconds } of BILEVEL_CARD) {
    const solveBy = (method) => measureSolve(`${BILEVEL_CASES}/${name}.slater`, ["--method", `bilevel-${method}`]);
    const [once, run] = [solveBy("restriction"), solveBy("cutting-plane")];
    const lines = [...`${run.log}${run.output}`.matchAll(/^ *\d+ +\S+e\S+ +\S+ +(\d+) /gm)];
    const value = ({ objective }) => objective.toPrecision(7);
    printRow(name, "restriction", once.status, value(once), restricted, "", "", "", once.seconds.toFixed(1), "< 0.6");
    const counts = [run.iterations, lines.at(-1)?.[1], cuts];
    printRow("", "cuts", run.status, value(run), optimum, ...counts, run.seconds.toFixed(1), seconds);
  }
}

/** The least time of as many runs as fit in a second, so that both sides are compiled. */
async function fastest(work) {
  let [least, result] = [Infinity, undefined];
  for (const end = performance.now() + 1000; performance.now() < end;) {
    const started = performance.now();
    result = await work();
    least = Math.min(least, performance.now() - started);
  }
  return { ...result, milliseconds: least };
}

async function compare(name, program) {
  const all = await fastest(() => enumerateSimplexFaces(program.Q, program.q));
  const own = await fastest(() => globalQp({ ...program, constant: 0 }, { tol: 1e-9 }));
  if (!(Math.abs(own.value - all.value) < 1e-7)) throw new Error(`The minima of ${name} differ.`);
  const times = [all.milliseconds, own.milliseconds, all.milliseconds / own.milliseconds];
  printRow(name, all.faces, own.nodes, ...times.map((time) => time.toFixed(2)));
}

function gameLowerLevel() {
  const path = `${GAME}.slater`;
  const { instance } = loadLanguage(readFileSync(path, "utf8"), { path }).problem;
  const x = new Float64Array(instance.unknowns);
  x.set(JSON.parse(readFileSync(`${GAME}.expect.json`, "utf8")).point.x);
  return lowerLevelAt(followersOf(instance)[0], x);
}

function randomOnSimplex(n) {
  const random = seededRandom(n);
  const Q = new Float64Array(n * n);
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) Q[i * n + j] = Q[j * n + i] = random();
  return { Q, q: new Float64Array(n), region: simplex(n) };
}

export async function runBilevel() {
  const hasCases = existsSync(BILEVEL_CASES);
  if (hasCases) printCard();
  else console.log(`The paper's instances are not in ${BILEVEL_CASES}.`);
  console.log("\nThe global lower-level solver against face enumeration (target on the game: a ratio of 10)");
  printRow("lower level", "faces", "nodes", "faces ms", "search ms", "ratio");
  if (hasCases) await compare("game-myciel4-indefinite", gameLowerLevel());
  for (const n of [25, 50, 75]) await compare(`random simplex, n = ${n}`, randomOnSimplex(n));
}
