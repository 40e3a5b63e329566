import { clamp } from "../../base/vectors";
import { coneRows } from "../../forms/conic/problem";
import { PartMaker } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import type { ConeWriter } from "../../forms/program/epigraphs";
import type { Program } from "../../forms/program/program";
import { senseOf, type Instance } from "../../model/instance";
import { ZERO_FORM, columnForm, combination, constantForm, type Linear } from "../../model/lowering/linear";
import type { Candidate } from "../../verify/candidate";
import { liesInSet } from "../../verify/lower-level";
import { candidateOf, PROGRAM_COLUMNS } from "../interior-point/finite";
import { evidenceAt } from "../lower-level/evidence";
import { verified } from "../lower-level/verified";
import type { Method, Problem, Run } from "../method";
import { solveProgram, type ProgramOutcome } from "../solve-program";
import { kindOfFollowers } from "./choice";
import { withFewSquares } from "./few-squares";
import { followersOf, isConvexAt, lowerLevelAt, obstacleIn, requireBounded, type Follower } from "./follower";
import { globalQp } from "./global-qp";
import { NONE } from "./index-terms";
import { Master } from "./master";
import { boxSides, rowSides } from "./polytope";

/** The index points come from the dual, and must lie in their sets to well within `tol`. */
const SOLVER_SHARE = 0.01;

/**
 * ρ², from the chords of the squares over the bounding box: 1 on the simplex, n on the unit box, and never above the
 * box's own. It is -Infinity for an empty set.
 */
async function squaredRadius(follower: Follower): Promise<number> {
  const { lower, upper } = await requireBounded(follower);
  const chords = {
    Q: new Float64Array(follower.size ** 2),
    q: lower.map((least, j) => -least - upper[j]),
    constant: lower.reduce((sum, least, j) => sum + least * upper[j], 0),
    region: follower.region,
  };
  return -(await globalQp(chords, { tol: 1e-9 })).bound;
}

/** Writes [Q, q + A'λ; ·, 2β] / 2 + αI >> 0, and returns b'λ + α(1 + ρ²) + β, which c(x) must reach. */
function writeDual({ size, terms, region }: Follower, radiusSquared: number, writer: ConeWriter): Linear {
  const entries = new Map<number, [number, Linear][]>();
  const add = (i: number, j: number, weight: number, form: Linear): void => {
    const key = Math.max(i, j) * (size + 1) + Math.min(i, j);
    const own = entries.get(key) ?? [];
    entries.set(key, own);
    own.push([i === j ? weight : weight / 2, form]);
  };
  for (const { weight, column, first, second } of terms)
    add(first, second === NONE ? size : second, weight, column === NONE ? constantForm(1) : columnForm(column));
  const priced = [...rowSides(region), ...boxSides(region)].map(({ normal, level, isEquality }): [number, Linear] => {
    const lambda = writer.fresh();
    if (!isEquality) writer.nonnegative(lambda);
    normal.forEach((entry, j) => entry !== 0 && add(j, size, -entry, lambda));
    return [-level, lambda];
  });
  const [alpha, beta] = [writer.fresh(), writer.fresh()];
  writer.nonnegative(alpha);
  for (let i = 0; i <= size; i++) add(i, i, 1, alpha);
  add(size, size, 1, beta);
  writer.semidefinite(size + 1, (i, j) => combination(entries.get(i * (size + 1) + j) ?? [[1, ZERO_FORM]]));
  return combination([...priced, [1 + radiusSquared, alpha], [1, beta]]);
}

/** The followers' parts come first, in their order. */
function restrictionOf(instance: Instance, radii: ReadonlyMap<Follower, number>): Program {
  const maker = new PartMaker(instance);
  const duals = new Map(
    Array.from(radii, ([follower, radiusSquared]) => [
      maker.part(follower.block, new Float64Array(follower.size), follower.entry),
      (writer: ConeWriter): Linear => writeDual(follower, radiusSquared, writer),
    ]),
  );
  const parts = [...duals.keys(), ...maker.finiteParts()];
  return buildProgram(maker.table, withFewSquares(maker.table, maker.objective()), parts, (part, writer) =>
    duals.get(part)?.(writer),
  );
}

/** The dual of a follower's matrix is a multiple of the moments [Y, y; y', 1]. This gives each mean y. */
function meanReplies(
  { cones, origins }: Program,
  z: Float64Array,
  followers: readonly Follower[],
): Map<Follower, Float64Array> {
  const means = new Map<Follower, Float64Array>();
  let end = 0;
  for (const cone of cones) {
    end += coneRows(cone);
    const follower = followers[origins.part[end - 1]];
    if (cone.kind !== "semidefinite" || !follower || means.has(follower)) continue;
    const { size, region } = follower;
    const lastRow = z.subarray(end - size - 1, end);
    const point = region.lower.map((least, j) =>
      clamp(lastRow[j] / Math.SQRT2 / lastRow[size], least, region.upper[j]),
    );
    means.set(follower, point);
  }
  return means;
}

function solveLogged(instance: Instance, program: Program, run: Run): Promise<ProgramOutcome> {
  const sense = senseOf(instance);
  return solveProgram(program, {
    tol: SOLVER_SHARE * run.tol,
    proceed: () => run.proceed(),
    onIteration: ({ iteration, primal, dual, primalResidual, dualResidual, mu, step }) => {
      const cells = [sense * primal, sense * dual, primalResidual, dualResidual, mu, step];
      run.iteration(iteration, cells, { objective: sense * primal, violation: primalResidual });
      return run.proceed();
    },
  });
}

/** The restriction's own multipliers bound nothing. The problem with each constraint at two of its points does. */
async function withBound(
  instance: Instance,
  point: Candidate & { x: Float64Array },
  means: ReadonlyMap<Follower, Float64Array>,
  run: Run,
): Promise<Candidate> {
  const { x } = point;
  const master = new Master(instance, run);
  for (const [follower, mean] of means) {
    const worst = await globalQp(lowerLevelAt(follower, x), { tol: run.tol, proceed: () => run.proceed() });
    for (const y of [mean, worst.y]) if (liesInSet(follower.block.domain, y, x)) master.add(follower, y);
  }
  const outcome = await master.solve();
  const evidence = outcome.kind === "solved" ? outcome.evidence : undefined;
  const { candidate, verdict } = await verified(instance, { ...point, evidence, wantsWorstCases: true }, run);
  if (verdict.status === "optimal") return candidate;
  if ([...means.keys()].some((follower) => !isConvexAt(follower, x))) {
    run.log("The lower level is not convex, so a better point may exist. `bilevel-cutting-plane` finds the best.");
    return candidate;
  }
  const points = master.cuts.map(({ part }) => part);
  return {
    ...candidate,
    evidence: (await evidenceAt(instance, x, candidate.worstCases ?? [], points, run)) ?? evidence,
  };
}

async function solveRestriction({ instance }: Problem, run: Run): Promise<Candidate> {
  const radii = new Map<Follower, number>();
  for (const follower of followersOf(instance)) {
    const radiusSquared = await squaredRadius(follower);
    if (radiusSquared > -Infinity) radii.set(follower, radiusSquared);
  }
  const followers = [...radii.keys()];
  const program = restrictionOf(instance, radii);
  const found = await candidateOf(instance, program, run, (posed) => solveLogged(instance, posed, run));
  const { x, evidence, iterations } = found;
  if (evidence?.kind === "contradiction")
    run.log("The restriction has no feasible point, but the problem may have one. `bilevel-cutting-plane` decides.");
  if (!x || evidence?.kind !== "multipliers") return { ...found, wantsWorstCases: true };

  return withBound(instance, { x, iterations }, meanReplies(program, evidence.z, followers), run);
}

/** Theorem 3.3 of Cerulli, Oustry, D'Ambrosio and Liberti. */
export const BILEVEL_RESTRICTION: Method = {
  id: "bilevel-restriction",
  summary: "One semidefinite program, from the dual of the lower level's relaxation; exact for a convex lower level.",
  accepts: "cone programs with constraints that are quadratic in an index over a polytope",
  handles: ["continuum", "wide-index-set"],
  refuse: ({ instance }) => obstacleIn(instance),
  claim: ({ instance }) =>
    kindOfFollowers(instance) === "convex"
      ? "the lower level looks like a convex quadratic over a polytope"
      : undefined,
  options: [],
  columns: PROGRAM_COLUMNS,
  run: solveRestriction,
};
