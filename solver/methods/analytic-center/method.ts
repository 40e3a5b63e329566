import type { PencilProblem } from "../../forms/pencil/problem";
import type { Method, OptionSpec } from "../method";
import { methodOnPencil } from "../pencil/on-model";
import { levelsOf } from "./oracle";
import { solveByCentres } from "./solve";

/** Each Newton step factors a full matrix of this order, and the iterations grow with it too. */
const MOST_UNKNOWNS = 1000;

const VECTORS: OptionSpec = {
  name: "cut_vectors",
  default: 0,
  range: [0, 20],
  whole: true,
  description: "The most eigenvectors in one round of cuts. With 1 all cuts are linear, and 0 suits it to the problem.",
};
const CUTS: OptionSpec = {
  name: "cuts_per_unknown",
  default: 6,
  range: [3, Infinity],
  description: "Beyond this many cuts for each unknown, the least relevant ones are dropped.",
};
const FENCE: OptionSpec = {
  name: "artificial_bound",
  default: "ball",
  choices: ["ball", "box"],
  description: "The shape that keeps the search bounded. It grows when the centre nears it.",
};

function claim(problem: PencilProblem, tol: number): string | undefined {
  const { rest, blocks } = problem;
  const unknowns = rest.c.length;
  if (blocks.length !== 1 || rest.P || rest.cones.some(({ kind }) => kind === "zero")) return undefined;
  const [{ order, matrices }] = blocks;
  if (tol < 1e-4 || order < 300 || unknowns > order / 20 || unknowns > 50) return undefined;
  if (matrices.filter(({ dense }) => dense).length < unknowns / 2 || !levelsOf(problem)[0]) return undefined;
  return `the objective is an eigenvalue of a dense matrix of order ${order}, in only ${unknowns - 1} unknowns`;
}

export const ANALYTIC_CENTER: Method = methodOnPencil({
  id: "analytic-center",
  summary: "Analytic-centre cutting surfaces, with linear and second-order cone cuts from eigenvectors.",
  accepts:
    "eigenvalue objectives and matrix inequalities in few unknowns, with linear and second-order cone constraints",
  options: [VECTORS, CUTS, FENCE],
  columns: [
    { title: "cuts", style: "count" },
    { title: "new cones", style: "count" },
    { title: "Newton steps", style: "count" },
    { title: "radius", style: "size" },
  ],
  side: "smaller",
  refuse: ({ rest }) => {
    if (rest.P) return { reason: "the objective is quadratic" };
    const unknowns = rest.c.length;
    return unknowns > MOST_UNKNOWNS
      ? { reason: `there are ${unknowns} unknowns, more than ${MOST_UNKNOWNS}` }
      : undefined;
  },
  claim,
  solve: (problem, run) => {
    const unknowns = problem.rest.c.length;
    // An optimal dual matrix of rank r exists with r (r + 1) / 2 at most the number of unknowns.
    const vectors = Number(run.option(VECTORS)) || Math.min(7, Math.ceil(Math.sqrt(2 * unknowns)));
    return solveByCentres(problem, run, {
      vectors,
      mostCuts: Number(run.option(CUTS)) * unknowns + 2 * vectors ** 2,
      fence: run.option(FENCE) === "box" ? "box" : "ball",
      start: run.start,
    });
  },
});
