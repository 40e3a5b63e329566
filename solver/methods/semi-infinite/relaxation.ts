import { dot, largestMagnitude } from "../../base/vectors";
import { betterBasis } from "../../forms/basis";
import { PartMaker, loosened, type Part } from "../../forms/parts";
import { buildProgram, type Tightening } from "../../forms/program/build";
import { multipliersOf } from "../../forms/program/multipliers";
import type { Program } from "../../forms/program/program";
import { hessianOf, toConic } from "../../forms/program/to-conic";
import { multiplySparse } from "../../linalg/sparse";
import { givenStart, type Instance } from "../../model/instance";
import { constantForm, type Linear } from "../../model/lowering/linear";
import { isOverContinuum } from "../../separation/violation";
import type { Evidence } from "../../verify/candidate";
import type { Run } from "../method";
import { solveProgram, type ProgramOutcome, type ProgramSettings } from "../solve-program";
import type { IndexPoint, Oracle } from "./oracle";
import { solvePreconditioned } from "./preconditioned";
import { carriedOver, type ProgramPoint } from "./warm-start";

export interface Solved {
  readonly kind: "solved";
  readonly x: Float64Array;
  /** The subproblem's own value, with its regularization term. */
  readonly value: number;
  /** The same without that term. */
  readonly cost: number;
  readonly converged: boolean;
  /** The iterations of the finite solver. */
  readonly steps?: number;
  /** Always about the subproblem without regularization. With a margin or a tightening, it bounds nothing. */
  readonly evidence: Evidence & { kind: "multipliers" };
}

export type Subsolution =
  | Solved
  | { readonly kind: "infeasible"; readonly evidence: Evidence }
  | { readonly kind: "unbounded"; readonly direction: Float64Array }
  | { readonly kind: "interrupted" };

export interface Variation {
  /** Adds (ridge / 2) |x|² to the cost. */
  ridge?: number;
  /** Tightens each working point by this multiple of its block's size. */
  margin?: number;
  tightening?: Tightening;
  /** For a smooth subproblem; by default the last solution, or the problem's own start. */
  start?: Float64Array;
}

/** An interior-point multiplier is never exactly zero; below this share of the largest, it counts as zero. */
const NEGLIGIBLE_MULTIPLIER = 1e-7;

function withRidge(program: Program, unknowns: number, ridge: number): Program {
  if (ridge === 0) return program;
  const { row, col, value } = program.quadratic;
  const diagonal = Array.from({ length: unknowns }, (_, j) => j);
  return {
    ...program,
    quadratic: {
      row: [...row, ...diagonal],
      col: [...col, ...diagonal],
      value: [...value, ...diagonal.map(() => ridge / 2)],
    },
  };
}

/** The finite problem on a working set of index points. */
export class Relaxation {
  working: Part[] = [];
  /** Whether cone subproblems start from the solution of the one before. */
  startsWarm = false;
  private previous?: ProgramPoint;
  readonly maker: PartMaker;
  readonly finite: readonly Part[];
  private objective: Linear;
  private last: Float64Array;

  constructor(
    private readonly instance: Instance,
    private readonly run: Run,
    private readonly oracle: Oracle,
  ) {
    this.maker = new PartMaker(instance);
    this.objective = this.maker.objective();
    this.finite = this.maker.finiteParts();
    this.last = givenStart(instance);
  }

  /** False if the working set has that point already. */
  add({ block, point, entry }: IndexPoint): boolean {
    const isSame = (part: Part): boolean =>
      part.block === block && (part.entry ?? entry) === entry && point.every((t, i) => t === part.point?.[i]);
    if (this.working.some(isSame)) return false;
    this.working.push(this.maker.part(block, point, entry));
    return true;
  }

  /** The size of the multiplier of each index point that a subproblem had. */
  weightsIn({ evidence: { program, z } }: Solved): Map<Part, number> {
    const multipliers = multipliersOf(program, z);
    return new Map(
      program.parts.flatMap((part, k) => (part.point ? [[part, largestMagnitude(multipliers[k].values)]] : [])),
    );
  }

  /** Removes the points whose multipliers are zero, and returns them. */
  dropIdle(solved: Solved, share = NEGLIGIBLE_MULTIPLIER): Part[] {
    const weights = this.weightsIn(solved);
    const least = share * largestMagnitude([...weights.values()]);
    const isIdle = (part: Part): boolean => (weights.get(part) ?? Infinity) < least;
    const idle = this.working.filter(isIdle);
    this.working = this.working.filter((part) => !isIdle(part));
    return idle;
  }

  /** From here on, any feasible point will do. */
  forgetObjective(): void {
    this.objective = constantForm(0);
  }

  programOn(points: readonly Part[], tightening?: Tightening): Program {
    return buildProgram(this.maker.table, this.objective, [...this.finite, ...points], tightening);
  }

  /** A warm start that does not end in a solution is no loss: the cold one follows. */
  private async solveFromLast(program: Program, settings: ProgramSettings): Promise<ProgramOutcome> {
    const warm =
      this.startsWarm && this.previous && program.smooth.length === 0 ? carriedOver(this.previous, program) : undefined;
    let outcome = await solveProgram(program, { ...settings, warm });
    if (warm && outcome.kind === "stalled") outcome = await solveProgram(program, settings);
    this.previous = outcome.kind === "converged" ? { program, x: outcome.x, z: outcome.z } : undefined;
    return outcome;
  }

  async solve(
    tol: number,
    { ridge = 0, margin = 0, tightening, start = this.last }: Variation = {},
  ): Promise<Subsolution> {
    const { unknowns } = this.instance;
    const tightened = (part: Part): Part =>
      margin !== 0 && isOverContinuum(part.block)
        ? loosened(part, constantForm(-margin * this.oracle.sizeOf(part.block)))
        : part;
    const program = this.programOn(this.working.map(tightened), tightening);
    const settings = { tol, start, onIteration: (): boolean | Promise<boolean> => this.run.proceed() };
    const isPlain =
      ridge === 0 && program.smooth.length === 0 && program.quadratic.row.every((column) => column >= unknowns);
    const basis = isPlain ? betterBasis(this.instance, program) : undefined;
    const outcome = await (basis
      ? solvePreconditioned(toConic(program), basis, settings)
      : this.solveFromLast(withRidge(program, unknowns, ridge), settings));
    if (outcome.kind === "interrupted") return { kind: "interrupted" };
    const hasCost = program.quadratic.value.length > 0;
    const conic =
      ridge === 0
        ? outcome.conic
        : { ...outcome.conic, P: hasCost ? hessianOf(program.quadratic, program.columns) : undefined };
    if (outcome.kind === "infeasible")
      return { kind: "infeasible", evidence: { kind: "contradiction", program, conic, z: outcome.z } };
    const x = outcome.x.subarray(0, unknowns);
    if (outcome.kind === "improving-ray") return { kind: "unbounded", direction: x };
    this.last = x;
    const cost =
      conic.constant + dot(conic.c, outcome.x) + (conic.P ? dot(outcome.x, multiplySparse(conic.P, outcome.x)) / 2 : 0);
    const evidence = { kind: "multipliers", program, conic, x: outcome.x, z: outcome.z } as const;
    return {
      kind: "solved",
      x,
      value: cost + (ridge / 2) * dot(x, x),
      cost,
      converged: outcome.kind === "converged",
      steps: outcome.iterations,
      evidence,
    };
  }
}
