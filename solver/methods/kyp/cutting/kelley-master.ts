import { dot, largestMagnitude } from "../../../base/vectors";
import { SparseBuilder } from "../../../linalg/sparse";
import { LinearProgram } from "../../simplex/linear-program";
import type { Master, MasterRow, MasterSetup, Proposal } from "./master";

/** The minimizer of the cuts is seldom feasible, so the trial point lies this share of the way to the best point. */
const PULL = 0.1;
const NEGLIGIBLE = 1e-10;

/**
 * Proposes the minimizer of the objective over the cuts and a box. Until a point is feasible it maximizes a margin in
 * the feasibility cuts, which is the last column.
 */
export class KelleyMaster implements Master {
  readonly dropped = 0;
  radius = 0;
  private readonly rows: MasterRow[] = [];
  private best: Float64Array | undefined;

  private constructor(
    private readonly program: LinearProgram,
    private readonly setup: MasterSetup,
  ) {
    this.insert(setup.given, false);
    this.resize(Math.max(1, 2 * largestMagnitude(setup.start)));
  }

  static async create(setup: MasterSetup): Promise<KelleyMaster> {
    const filled = (value: number): Float64Array => new Float64Array(setup.objective.length + 1).fill(value);
    const columns = { cost: filled(0).fill(-1, -1), lower: filled(-Infinity), upper: filled(Infinity) };
    return new KelleyMaster(await LinearProgram.create(columns, NEGLIGIBLE), setup);
  }

  get cutCount(): number {
    return this.rows.length - this.setup.given.length;
  }

  private resize(radius: number): void {
    const { start, objective } = this.setup;
    this.radius = radius;
    for (const j of start.keys()) this.program.setColumnBounds(j, -radius, radius);
    this.program.setColumnBounds(objective.length, this.best ? 0 : -Infinity, this.best ? 0 : radius);
  }

  private insert(rows: readonly MasterRow[], hasMargin: boolean): void {
    const margin = this.setup.objective.length;
    const matrix = new SparseBuilder(margin + 1);
    for (const { slope, cut } of rows) {
      slope.forEach((entry, j) => entry !== 0 && matrix.add(j, entry));
      if (hasMargin && cut.witness.of !== "value") matrix.add(margin, -1);
      matrix.endRow();
    }
    const lower = Float64Array.from(rows, ({ constant }) => -constant);
    this.program.addRows({ matrix: matrix.build(), lower, upper: lower.map(() => Infinity) });
    this.rows.push(...rows);
  }

  add(rows: readonly MasterRow[]): void {
    this.insert(rows, true);
  }

  improve(w: Float64Array): void {
    if (!this.best) this.program.setCosts(Float64Array.from([...this.setup.objective, 0]));
    this.best = w;
    this.resize(Math.max(this.radius, 2 * largestMagnitude(w.subarray(0, this.setup.start.length))));
  }

  propose(): Proposal {
    const { program, best } = this;
    const { start, objective } = this.setup;
    const weightsOf = (multipliers: Float64Array): Map<MasterRow["cut"], number> =>
      new Map(this.rows.map(({ cut, scale }, i) => [cut, scale * Math.max(0, multipliers[i])]));
    const status = program.solve();
    if (status === "infeasible" && !best) {
      const ray = program.farkasMultipliers();
      const leftOver = start.map((_, j) =>
        this.rows.reduce((sum, { slope }, i) => sum + slope[j] * (ray?.[i] ?? 0), 0),
      );
      if (ray && largestMagnitude(leftOver) <= NEGLIGIBLE * largestMagnitude(ray))
        return { kind: "contradiction", weights: weightsOf(ray) };
      this.widen();
      return { kind: "widened" };
    }
    if (status !== "optimal") return { kind: "stalled" };

    const { x, rowMultipliers, reducedCosts } = program.solution();
    const w = x.slice(0, objective.length);
    const isBoxed =
      largestMagnitude(reducedCosts.subarray(0, start.length)) > NEGLIGIBLE * (best ? largestMagnitude(objective) : 1);
    const weights = weightsOf(rowMultipliers);
    if (best) {
      const bound = { gap: dot(objective, best) - dot(objective, w), weights, isBoxed };
      return { kind: "trial", w: w.map((entry, j) => entry + PULL * (best[j] - entry)), bound };
    }
    const margin = x[objective.length];
    if (margin > (isBoxed ? 1e-3 * this.radius : 0)) return { kind: "trial", w };
    if (!isBoxed) return margin < -NEGLIGIBLE ? { kind: "contradiction", weights } : { kind: "stalled" };
    this.widen();
    return margin > 0 ? { kind: "trial", w } : { kind: "widened" };
  }

  widen(): void {
    this.resize(10 * this.radius);
  }

  dispose(): void {
    this.program.dispose();
  }
}
