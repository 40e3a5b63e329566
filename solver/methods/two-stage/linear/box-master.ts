import { dot, withinBounds } from "../../../base/vectors";
import type { FirstStage } from "../../../forms/two-stage/problem";
import { LinearProgram, type LpStatus } from "../../simplex/linear-program";
import { cutRows, padded, type FeasibilityCut, type OptimalityCut, type Relaxation } from "../master";
import { cutValue } from "../scenario/cut";
import type { Estimate } from "./oracle";

interface Row {
  readonly entry: OptimalityCut | FeasibilityCut;
  /** Solves since it last had a multiplier. */
  idle: number;
}

export interface BoxSolution {
  readonly status: LpStatus;
  readonly x: Float64Array;
  /** The model's value at x. */
  readonly value: number;
}

/** Pivots for each row and column, after which the master has failed. */
const PATIENCE = 100;

/** The cutting-plane model by groups of scenarios, as one warm-started linear program. Call `dispose`. */
export class BoxMaster {
  readonly feasibility: FeasibilityCut[] = [];
  private rows: Row[] = [];

  private constructor(
    private readonly first: FirstStage,
    private readonly groups: number,
    private readonly program: LinearProgram,
  ) {}

  static async create(first: FirstStage, groups: number): Promise<BoxMaster> {
    const { lower, upper, rows, rowLower, rowUpper } = first.region;
    // A group's cost is held at zero until it has a cut.
    const columns = {
      cost: padded(first.c, groups, 1),
      lower: padded(lower, groups, 0),
      upper: padded(upper, groups, 0),
    };
    const program = await LinearProgram.create(columns);
    program.addRows({ matrix: { ...rows, cols: first.c.length + groups }, lower: rowLower, upper: rowUpper });
    return new BoxMaster(first, groups, program);
  }

  /** Adds the cuts that raise the model at the estimate's point. False if there are none. */
  addEstimate({ x, cuts }: Estimate): boolean {
    const model = new Float64Array(this.groups).fill(-Infinity);
    for (const { entry } of this.rows) {
      if ("group" in entry) model[entry.group] = Math.max(model[entry.group], cutValue(entry.cut, x));
    }
    model.forEach((value, g) => value === -Infinity && this.program.setColumnBounds(x.length + g, -Infinity, Infinity));
    const raises = ({ group, cut }: OptimalityCut): boolean => {
      const value = cutValue(cut, x);
      return value - 1e-14 * (Math.abs(value) + Math.abs(cut[0])) > model[group];
    };
    return this.add(cuts.map((cut, group) => ({ group, cut })).filter(raises));
  }

  /** False if all were known. */
  addFeasibility(cuts: readonly FeasibilityCut[]): boolean {
    const isNew = ({ cut }: FeasibilityCut): boolean =>
      !this.feasibility.some((known) => known.cut.every((entry, j) => entry === cut[j]));
    const fresh = cuts.filter(isNew);
    this.feasibility.push(...fresh);
    return this.add(fresh);
  }

  /** Minimizes the model within `radius` of the centre in each variable. The radius may be infinite. */
  solve(centre: Float64Array, radius: number): BoxSolution {
    const { program, first } = this;
    const { lower, upper, rows } = first.region;
    centre.forEach((at, j) =>
      program.setColumnBounds(j, Math.max(lower[j], at - radius), Math.min(upper[j], at + radius)),
    );
    const status = program.solve(PATIENCE * (10 + centre.length + this.groups + program.rowCount));
    const { x: all, rowMultipliers } = program.solution();
    if (status === "optimal")
      this.rows.forEach((row, k) => (row.idle = rowMultipliers[rows.rows + k] ? 0 : row.idle + 1));
    const x = withinBounds(first.region, all.slice(0, centre.length));
    const value = all.subarray(x.length).reduce((sum, cost) => sum + cost, first.constant + dot(first.c, x));
    return { status, x, value };
  }

  /** Drops the optimality cuts that are slack and have long been idle. */
  dropIdle(solves: number): void {
    const offset = this.first.region.rows.rows;
    const basis = this.program.basis().subarray(this.first.c.length + this.groups + offset);
    const isDropped = this.rows.map(({ entry, idle }, k) => "group" in entry && idle > solves && basis[k] === 1);
    this.program.removeRows(isDropped.flatMap((drops, k) => (drops ? [offset + k] : [])));
    this.rows = this.rows.filter((_, k) => !isDropped[k]);
  }

  /** With the optimality cuts that were of use in the last few solves. */
  relaxation(solves = Infinity): Relaxation {
    const optimality = this.rows.flatMap(({ entry, idle }) => ("group" in entry && idle <= solves ? [entry] : []));
    return {
      first: this.first,
      groups: optimality.length > 0 ? this.groups : 0,
      optimality,
      feasibility: this.feasibility,
    };
  }

  dispose(): void {
    this.program.dispose();
  }

  private add(entries: readonly Row["entry"][]): boolean {
    this.program.addRows(cutRows(entries, this.first.c.length + this.groups));
    for (const entry of entries) this.rows.push({ entry, idle: 0 });
    return entries.length > 0;
  }
}
