import { InputError } from "../../base/input-error";
import { ProgramFunctions } from "../../forms/program/functions";
import * as build from "../../model/build";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { LOG, SQUARE } from "../../model/functions/scalar";
import type { Node } from "../../model/graph";
import { describeConstraint, givenStart, type Block, type Instance } from "../../model/instance";
import { finiteProgram } from "../interior-point/finite";
import type { Run } from "../method";
import { ColumnBounds, startingPoint } from "../nonlinear/start";
import { solveProgram } from "../solve-program";
import type { Level } from "./levels";
import { Unknowns, finiteBlock, programOf } from "./posing";

const START_TOL = 1e-9;
const MOST_ITERATIONS = 200;
/** A slack below this is the error of the solve that found it. */
const LEAST_SLACK = 1e-12;
/** How strongly the search for a start at which every set has an interior is held near the first guess. */
const PROXIMITY = 1e-2;
/** That search is tried from these shifts of the guess, since a squared radius has no slope at zero. */
const NUDGES = [0, 0.5, -0.5];

export function valuesAt({ domain }: Level, node: Node, x: Float64Array, y: Float64Array): Float64Array {
  return new Evaluator(x).at(bindingsAt(domain.symbols, y)).value(node);
}

export interface InteriorStart {
  readonly x: Float64Array;
  /** For each level, an index strictly inside its set. */
  readonly centres: readonly Float64Array[];
}

/** The paper's start: an interior index for each lower level, and from there a point of its central path. */
export class Starter {
  constructor(
    private readonly instance: Instance,
    private readonly run: Run,
  ) {}

  /** The user's start, moved if some set has no interior there. Undefined if the run is stopped first. */
  async interiorStart(levels: readonly Level[]): Promise<InteriorStart | undefined> {
    const finite = finiteProgram(this.instance);
    const given = givenStart(this.instance);
    const guess = startingPoint(finite, new ProgramFunctions(finite), new ColumnBounds(finite), given);
    const { bounds } = this.instance;
    const first = bounds.clamped(given.map((value, j) => (Number.isNaN(value) ? guess[j] : value)));
    let [x, centres] = [first, await this.centresAt(levels, first)];
    for (const nudge of NUDGES) {
      if (centres.length === levels.length) break;
      x = await this.opened(
        levels,
        first.map((value) => value + nudge * Math.max(1, Math.abs(value))),
      );
      centres = await this.centresAt(levels, x);
    }
    const closed = levels.at(centres.length);
    if (!closed) return { x, centres };
    if (!(await this.run.proceed())) return undefined;
    throw new InputError(
      "method-does-not-fit",
      `\`gsip-smoothing\` finds no point strictly inside the index set of ${describeConstraint(closed.block.constraint)}. Write two opposite inequalities as one \`==\`, and give a \`start\` at which the set is not empty.`,
      closed.domain.at,
    );
  }

  /** Minimizes the margin less `weight` times the logarithms of the slacks, from an index inside the set. */
  async centralIndex(level: Level, x: Float64Array, from: Float64Array, weight: number): Promise<Float64Array> {
    const { block, margin, slacks, equalities } = level;
    const { at } = margin;
    const unknowns = new Unknowns(0);
    const { put, end } = unknowns.copyOf(level.domain, x);
    const blocks = finiteBlock(block, "zero", put(equalities));
    let cost = put(margin);
    if (weight === 0) blocks.push(...finiteBlock(block, "nonnegative", put(slacks)));
    else if (slacks.rows > 0) {
      // As equalities the conditions stay smooth. Cones in their place would leave a small slack few digits.
      const own = build.variableNode(unknowns.vector(slacks.rows, slacks));
      blocks.push(...finiteBlock(block, "zero", build.minus(put(slacks), own, at)));
      const barrier = build.total(build.apply(LOG, own, at), at);
      cost = build.minus(build.binary("divide", cost, build.scalar(weight, at), at), barrier, at);
    }
    const start = Float64Array.from([...from, ...valuesAt(level, slacks, x, from)]).subarray(0, unknowns.count);
    const y = (await this.minimize(unknowns, blocks, cost, start))?.slice(0, end);
    return y && (weight === 0 || isInside(level, x, y)) ? y : from;
  }

  /** As many as are found, in order. Levels that share a set share its centre. */
  private async centresAt(levels: readonly Level[], x: Float64Array): Promise<Float64Array[]> {
    const centres: Float64Array[] = [];
    for (const [k, level] of levels.entries()) {
      const centre = levels[k - 1]?.slacks === level.slacks ? centres[k - 1] : await this.centreOf(level, x);
      if (!centre) break;
      centres.push(centre);
    }
    return centres;
  }

  private async centreOf(level: Level, x: Float64Array): Promise<Float64Array | undefined> {
    const unknowns = new Unknowns(0);
    const { put, end } = unknowns.copyOf(level.domain, x);
    const { blocks, depth } = depthInside(level, put, unknowns);
    const found = await this.minimize(unknowns, blocks, build.negated(depth, depth.at));
    const y = found?.slice(0, end);
    return y && isInside(level, x, y) ? y : undefined;
  }

  /** A point near x that meets the finite constraints, and at which the sets are as deep as they can be. */
  private async opened(levels: readonly Level[], x: Float64Array): Promise<Float64Array> {
    const unknowns = new Unknowns(0);
    const [{ margin }] = levels;
    const { at } = margin;
    const point = build.variableNode(unknowns.vector(x.length, margin));
    const insides = levels.map((level) => depthInside(level, unknowns.copyOf(level.domain).put, unknowns));
    const distance = build.total(build.apply(SQUARE, build.minus(point, build.constant(x, point, at), at), at), at);
    const cost = build.sum(
      [build.times(build.scalar(PROXIMITY, at), distance, at), ...insides.map(({ depth }) => depth)],
      [1, ...insides.map(() => -1)],
      at,
    );
    const blocks = [...this.instance.blocks.filter(({ domain }) => !domain), ...insides.flatMap((own) => own.blocks)];
    return (await this.minimize(unknowns, blocks, cost, x))?.slice(0, x.length) ?? x;
  }

  private async minimize(
    unknowns: Unknowns,
    blocks: readonly Block[],
    expression: Node,
    start?: Float64Array,
  ): Promise<Float64Array | undefined> {
    const program = programOf(this.instance, unknowns, blocks, { sense: "minimize", expression, at: expression.at });
    const onIteration = (): boolean | Promise<boolean> => this.run.proceed();
    const outcome = await solveProgram(program, { tol: START_TOL, maxIterations: MOST_ITERATIONS, start, onIteration });
    return outcome.kind === "infeasible" || outcome.kind === "improving-ray"
      ? undefined
      : outcome.x.slice(0, unknowns.count);
  }
}

function isInside(level: Level, x: Float64Array, y: Float64Array): boolean {
  return valuesAt(level, level.slacks, x, y).every((slack) => slack > LEAST_SLACK);
}

/** A new unknown, at most 1, that every slack of the level exceeds. */
function depthInside(
  { block, slacks, equalities }: Level,
  put: (node: Node) => Node,
  unknowns: Unknowns,
): { depth: Node; blocks: Block[] } {
  const { at } = slacks;
  const depth = build.variableNode(unknowns.vector(1, slacks));
  const blocks = [
    ...finiteBlock(block, "zero", put(equalities)),
    ...finiteBlock(block, "nonnegative", build.minus(put(slacks), depth, at)),
    ...finiteBlock(block, "nonnegative", build.minus(build.scalar(1, at), depth, at)),
  ];
  return { depth, blocks };
}
