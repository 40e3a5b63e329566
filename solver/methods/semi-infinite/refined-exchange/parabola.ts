import { dot, moved } from "../../../base/vectors";
import { rotatedCone, type ConeWriter } from "../../../forms/program/epigraphs";
import { bindingsAt } from "../../../model/evaluate";
import { sizeOf } from "../../../model/graph";
import { combination, constantForm, type Linear } from "../../../model/lowering/linear";
import type { Lowering } from "../../../model/lowering/lowering";
import { compileTape } from "../../../model/tape/compile";
import { TapeRunner } from "../../../model/tape/run";
import { piecesOf } from "../../../separation/region";
import { spreadPoints } from "../../../separation/scan";
import type { ContinuumBlock } from "../../../separation/violation";
import type { Branch } from "./branches";
import { Polyhedron } from "./polyhedron";

const CURVATURE_SAMPLES = 40;
/** The step of a difference quotient, as a share of the set's diameter. */
const DIFFERENCE_STEP = 1e-4;
/** Indices further apart than this share of the diameter never count as copies of each other. */
const NEAR = 0.05;

/** The function g of one branch, which must be at most zero, over the pieces of its index set. */
export class Surface {
  readonly regions: readonly Polyhedron[];
  private readonly runner: TapeRunner;
  private readonly entries: number;
  private x?: Float64Array;
  private curvatures: number[] = [];

  constructor(
    readonly branch: Branch,
    /** The block as written. */
    readonly whole: ContinuumBlock,
    /** Of the block's data. */
    readonly size: number,
    private readonly lowering: Lowering,
  ) {
    const { expression, domain } = branch.block;
    this.runner = new TapeRunner(compileTape([expression, ...branch.slopes], domain.symbols));
    this.regions = piecesOf(domain).map((piece) => new Polyhedron(piece, domain));
    this.entries = sizeOf(expression);
  }

  at(x: Float64Array, point: Float64Array, entry: number): { value: number; gradient: Float64Array } {
    this.moveTo(x);
    this.runner.setPoint(point);
    const output = (k: number): number => -this.runner.output(k * this.entries + entry);
    return { value: output(0), gradient: point.map((_, i) => output(i + 1)) };
  }

  /** The gradient at a point as forms in x, unless it is infinite there. */
  gradientForms(point: Float64Array, entry: number): Linear[] | undefined {
    const lowering = this.lowering.at(bindingsAt(this.whole.domain.symbols, point));
    const forms = this.branch.slopes.map((slope) => combination([[-1, lowering.entry(slope, entry)]]));
    return forms.every(({ constant, weights }) => [constant, ...weights].every(Number.isFinite)) ? forms : undefined;
  }

  regionOf(point: Float64Array): Polyhedron {
    const depth = (region: Polyhedron): number => Math.min(...region.slacks(point));
    return this.regions.reduce((best, region) => (depth(region) > depth(best) ? region : best));
  }

  /** An estimate of L at x: the largest row sum of the Hessian over a sample of the index set. */
  curvature(x: Float64Array, entry: number): number {
    this.moveTo(x);
    return (this.curvatures[entry] ??= spreadPoints(this.whole.domain, CURVATURE_SAMPLES).reduce((most, point) => {
      const step = DIFFERENCE_STEP * this.regionOf(point).diameter;
      const { gradient } = this.at(x, point, entry);
      const rowSums = point.map((_, i) => {
        const beside = this.at(x, point.with(i, point[i] + step), entry).gradient;
        return beside.reduce((sum, slope, j) => sum + Math.abs(slope - gradient[j]) / step, 0);
      });
      return Math.max(most, ...rowSums.filter(Number.isFinite));
    }, 0));
  }

  private moveTo(x: Float64Array): void {
    if (x === this.x) return;
    this.runner.setVariables((this.x = x));
    this.curvatures = [];
  }
}

export interface Summit {
  /** The projection of s + d / L on the index set. */
  readonly point: Float64Array;
  /** Of g there. */
  readonly value: number;
  /** How far g rises from s to there. */
  readonly gain: number;
  /** How far the parabola stands above g there. With a valid L, it does not. */
  readonly excess: number;
}

/** A working index s, with the concave parabola g(x, s) + d(x)' (t - s) - L / 2 |t - s|² that it stands for. */
export class Parabola {
  readonly region: Polyhedron;
  private readonly gradient?: Linear[];

  constructor(
    readonly surface: Surface,
    readonly point: Float64Array,
    readonly entry: number,
    public lipschitz: number,
  ) {
    this.region = surface.regionOf(point);
    this.gradient = surface.gradientForms(point, entry);
  }

  summit(x: Float64Array): Summit {
    const { surface, point: from, entry, lipschitz } = this;
    const { value, gradient } = surface.at(x, from, entry);
    if (!this.gradient) return { point: from, value, gain: 0, excess: 0 };
    const point = this.region.projectedStep(
      from,
      gradient.map((slope) => slope / lipschitz),
    );
    const step = moved(point, -1, from);
    const gain = surface.at(x, point, entry).value - value;
    return { point, value: value + gain, gain, excess: dot(gradient, step) - (lipschitz / 2) * dot(step, step) - gain };
  }

  /** Whether another index is near, with no valley of g halfway to it. */
  sharesHill(x: Float64Array, other: Parabola): boolean {
    const { surface, point, entry, region } = this;
    if (other.surface !== surface || other.entry !== entry || other.region !== region) return false;
    const way = moved(other.point, -1, point);
    if (Math.hypot(...way) > NEAR * region.diameter) return false;
    const [here, halfway, there] = [0, 0.5, 1].map((share) => surface.at(x, moved(point, share, way), entry).value);
    return halfway >= (here + there) / 2;
  }

  /**
   * A bound on how far the parabola rises above g(x, s) within A t <= b, tight by duality (section 5.1):
   * |d(x) - A' η|² / (2 L) + η' (b - A s) with η >= 0. Each η is stored times the diameter, in the units of g.
   */
  writeRise(writer: ConeWriter, x: Float64Array, violation: number): Linear {
    const { gradient, region, lipschitz } = this;
    if (!gradient || region.diameter === 0) return constantForm(0);
    const etas = region.rows.map(() => writer.fresh());
    for (const eta of etas) writer.nonnegative(eta);
    const { diameter, rows } = region;
    // The two factors of a rotated cone should be of like size, so the constant one is the rise to be expected.
    const { gain, excess } = this.summit(x);
    const [square, balance] = [
      writer.fresh(),
      Math.max(gain + excess || 0, Math.min(1, violation) * this.surface.size),
    ];
    const weight = Math.sqrt(balance / (2 * lipschitz));
    const roots = gradient.map((slope, i) =>
      combination([[weight, slope], ...etas.map((eta, k) => [(-weight * rows[k][i]) / diameter, eta] as const)]),
    );
    rotatedCone(writer, square, constantForm(balance), roots);
    const slacks = region.slacks(this.point);
    return combination([[1, square], ...etas.map((eta, k) => [Math.max(0, slacks[k]) / diameter, eta] as const)]);
  }
}
