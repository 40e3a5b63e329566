import { largestMagnitude } from "../../base/vectors";
import type { ConicProblem } from "../../forms/conic/problem";
import { PartMaker, type Part } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { multipliersOf } from "../../forms/program/multipliers";
import type { Program } from "../../forms/program/program";
import { hessianOf, toConic } from "../../forms/program/to-conic";
import type { Instance } from "../../model/instance";
import { constantForm, formValue, type Linear } from "../../model/lowering/linear";
import type { Evidence } from "../../verify/candidate";
import { solveConic } from "../interior-point/solve";
import type { Run } from "../method";
import type { IndexPoint } from "./oracle";

export interface Solved {
  readonly kind: "solved";
  readonly x: Float64Array;
  /** The subproblem's own value, with its regularization term. */
  readonly value: number;
  /** The same without that term. */
  readonly cost: number;
  readonly converged: boolean;
  /** Always about the subproblem without regularization. */
  readonly evidence: Evidence & { kind: "multipliers" };
}

export type Subsolution =
  | Solved
  | { readonly kind: "infeasible"; readonly evidence: Evidence }
  | { readonly kind: "unbounded"; readonly direction: Float64Array }
  | { readonly kind: "interrupted" };

/** An interior-point multiplier is never exactly zero; below this share of the largest, it counts as zero. */
const NEGLIGIBLE_MULTIPLIER = 1e-7;

function withRidge(
  conic: ConicProblem,
  { quadratic, columns }: Program,
  unknowns: number,
  ridge: number,
): ConicProblem {
  if (ridge === 0) return conic;
  const diagonal = Array.from({ length: unknowns }, (_, j) => j);
  const terms = {
    row: [...quadratic.row, ...diagonal],
    col: [...quadratic.col, ...diagonal],
    value: [...quadratic.value, ...diagonal.map(() => ridge / 2)],
  };
  return { ...conic, P: hessianOf(terms, columns) };
}

function costAt({ objective, quadratic }: Program, x: Float64Array): number {
  return quadratic.value.reduce(
    (sum, value, k) => sum + value * x[quadratic.row[k]] * x[quadratic.col[k]],
    formValue(objective, x),
  );
}

/** The finite problem on a working set of index points. */
export class Relaxation {
  working: Part[] = [];
  private readonly maker: PartMaker;
  private readonly finite: Part[];
  private objective: Linear;

  constructor(
    private readonly instance: Instance,
    private readonly run: Run,
  ) {
    this.maker = new PartMaker(instance);
    this.objective = this.maker.objective();
    this.finite = this.maker.finiteParts();
  }

  /** False if the working set has that point already. */
  add({ block, point, entry }: IndexPoint): boolean {
    const isSame = (part: Part): boolean =>
      part.block === block && (part.entry ?? entry) === entry && point.every((t, i) => t === part.point?.[i]);
    if (this.working.some(isSame)) return false;
    this.working.push(this.maker.part(block, point, entry));
    return true;
  }

  /** Removes the points whose multipliers are zero, and returns them. */
  dropIdle({ evidence: { program, z } }: Solved): Part[] {
    const sizes = multipliersOf(program, z)
      .slice(this.finite.length)
      .map(({ values }) => largestMagnitude(values));
    const least = NEGLIGIBLE_MULTIPLIER * largestMagnitude(sizes);
    const idle = new Set(program.parts.slice(this.finite.length).filter((_, k) => sizes[k] < least));
    this.working = this.working.filter((part) => !idle.has(part));
    return [...idle];
  }

  /** From here on, any feasible point will do. */
  forgetObjective(): void {
    this.objective = constantForm(0);
  }

  /** With (ridge / 2) |x|² added to the cost. */
  async solve(tol: number, ridge = 0): Promise<Subsolution> {
    const { unknowns } = this.instance;
    const program = buildProgram(this.maker.table, this.objective, [...this.finite, ...this.working]);
    const conic = toConic(program);
    const outcome = await solveConic(withRidge(conic, program, unknowns, ridge), {
      tol,
      onIteration: () => this.run.proceed(),
    });
    if (outcome.kind === "interrupted") return { kind: "interrupted" };
    if (outcome.kind === "infeasible")
      return { kind: "infeasible", evidence: { kind: "contradiction", program, conic, z: outcome.z } };
    const x = outcome.x.subarray(0, unknowns);
    if (outcome.kind === "improving-ray") return { kind: "unbounded", direction: x };
    const cost = costAt(program, outcome.x);
    const value = x.reduce((sum, entry) => sum + (ridge / 2) * entry * entry, cost);
    return {
      kind: "solved",
      x,
      value,
      cost,
      converged: outcome.kind === "converged",
      evidence: { kind: "multipliers", program, conic, x: outcome.x, z: outcome.z },
    };
  }
}
