import { dot, largestMagnitude } from "../../base/vectors";
import {
  addGram,
  choleskyInto,
  multiplyInto,
  solveLower,
  solveLowerRows,
  solveLowerTransposed,
} from "../../linalg/dense";
import { coneEigenvalues, scaleByRoot, withEigenvalues } from "../../linalg/jordan";
import { addScaled, setScaled } from "../../linalg/vector";
import { addRows, firstUnit, rowProducts, scaledChange, type Cut, type Inequality } from "./cut";
import { restartMultipliers } from "./restart";

/** `empty`: the multipliers show that there is no interior. `stalled`: rounding hides the centre. */
export type Centring = "centred" | "empty" | "stalled";

/** The distance from the centre, in the local norm, at which centring ends. */
const PROXIMITY = 0.15;
const RESTART_STEP = 0.6;
const MOST_NEWTON_STEPS = 300;
/** When a pivot keeps less than this share of its diagonal entry, the coordinates are changed. */
const POOR_PIVOT = 1e-5;
/** A cut that is left out keeps this share of its rows, which settles directions that no other cut sees. */
const GHOST = 1e-6;
const CANCELLED = 1e-7;

/**
 * A bounded convex set given by linear and second-order cone cuts, and its weighted analytic centre. Centring takes
 * Newton steps in the multipliers, so a new cut may cut off the point by any depth.
 */
export class LocalizationSet {
  readonly point: Float64Array;
  newtonSteps = 0;
  private cuts: Cut[] = [];
  /** The point moves by basis times a step in the set's own coordinates, in which a thin set stays round. */
  private readonly basis: Float64Array;
  private readonly factor: Float64Array;
  private scaled = new Float64Array(0);
  /** Whether the multipliers cancel the rows, and whether `factor` belongs to them. */
  private isBalanced = false;
  private isFactored = false;
  /** A centring that fails leaves multipliers that are no start for the next. */
  private isSpoilt = false;

  constructor(start: Float64Array) {
    const n = start.length;
    this.point = start.slice();
    this.factor = new Float64Array(n * n);
    this.basis = new Float64Array(n * n);
    for (let j = 0; j < n; j++) this.basis[j * n + j] = 1;
  }

  get size(): number {
    return this.cuts.length;
  }

  /** Adds cuts at once, and moves the multipliers to a start from which few Newton steps reach the new centre. */
  add(inequalities: readonly Inequality[]): Cut[] {
    const n = this.point.length;
    const added = inequalities.map(({ rows, constant }): Cut => {
      const local = new Float64Array(rows.length);
      multiplyInto(local, rows, this.basis, constant.length, n, n);
      const slack = constant.map((entry, i) => entry + dot(rows.subarray(i * n, (i + 1) * n), this.point));
      return { rows: local, slack, unit: firstUnit(local, slack), weight: 1 };
    });
    if (added.length === 0) return added;
    if (!(this.isBalanced && this.isFactored && this.restart(added))) this.isBalanced = false;
    this.isFactored = false;
    this.cuts = this.cuts.concat(added);
    return added;
  }

  drop(cuts: readonly Cut[]): void {
    const gone = new Set(cuts);
    this.cuts = this.cuts.filter((cut) => !gone.has(cut));
    if (gone.size > 0) this.isBalanced = this.isFactored = false;
  }

  /** Adds to the constant of the cut's first row. */
  loosen(cut: Cut, amount: number): void {
    cut.slack[0] += amount;
  }

  reweigh(cut: Cut, weight: number): void {
    setScaled(cut.unit, cut.weight / weight, cut.unit);
    cut.weight = weight;
    this.isFactored = false;
  }

  /** For each cut, about its share in shaping the set near the centre. A linear cut has at most 1. */
  relevance(cuts: readonly Cut[]): number[] {
    const n = this.point.length;
    if (!this.isFactored) this.factorize();
    const rows = this.scaledRows(cuts);
    solveLowerRows(this.factor, n, rows, rows.length / n);
    let next = 0;
    return cuts.map((cut) => {
      const own = rows.subarray(next, (next += cut.rows.length));
      return dot(own, own);
    });
  }

  recentre(): Centring {
    if (this.isSpoilt) for (const { rows, slack, unit } of this.cuts) unit.set(firstUnit(rows, slack));
    this.isBalanced &&= !this.isSpoilt;
    const outcome = this.isBalanced || this.balance() ? this.centre() : "stalled";
    this.isSpoilt = outcome !== "centred";
    return outcome;
  }

  private centre(): Centring {
    for (let step = 0; step < MOST_NEWTON_STEPS && this.factorize(); step++) {
      const pulls = this.cuts.map(({ unit, slack }) => {
        const pull = scaledChange(unit, slack);
        pull[0] += 1;
        scaleByRoot(pull, unit, pull);
        return pull;
      });
      const move = this.newtonMove(pulls);
      if (!Number.isFinite(largestMagnitude(move))) break;
      this.moveBy(move);
      const changes = this.cuts.map(({ unit, slack }) => scaledChange(unit, slack));
      const square = this.cuts.reduce((sum, { weight }, k) => sum + weight * dot(changes[k], changes[k]), 0);
      if (square <= PROXIMITY ** 2) return "centred";

      const length = this.bestLength(changes, (rate, grown, length) => rate * rate * (1 - length / grown));
      this.stretchUnits(changes, length);
      if (this.cuts.reduce((sum, cut) => sum + cut.weight * dot(cut.unit, cut.slack), 0) < 0) return "empty";
    }
    return "stalled";
  }

  /**
   * Finds multipliers that cancel the rows. Their inverses are the slacks of a set with other constants, which is
   * never empty, and Newton steps towards its centre go on until they predict multipliers within the cones.
   */
  private balance(): boolean {
    for (let step = 0; step < MOST_NEWTON_STEPS && this.factorize(); step++) {
      const move = this.newtonMove(this.cuts.map(({ unit }) => unit));
      const changes = this.cuts.map((cut) => {
        const change = rowProducts(cut, move);
        scaleByRoot(change, cut.unit, change);
        return change;
      });
      if (changes.every((change) => coneEigenvalues(change)[1] < 0.9)) {
        this.stretchUnits(changes, -1);
        return (this.isBalanced = true);
      }
      const length = this.bestLength(changes, (rate, grown) => rate / grown);
      const inverses = changes.map((change) => {
        const [first, second] = coneEigenvalues(change).map((rate) => 1 / (1 + length * rate) - 1);
        return withEigenvalues(change, first, second);
      });
      this.stretchUnits(inverses, 1);
    }
    return false;
  }

  /** The changes are in the scale where each multiplier is (1, 0, ..., 0). They are used up. */
  private stretchUnits(changes: readonly Float64Array[], length: number): void {
    this.cuts.forEach(({ unit }, k) => {
      scaleByRoot(changes[k], unit, changes[k]);
      addScaled(unit, length, changes[k]);
    });
    this.isFactored = false;
  }

  /** Multipliers in the cones that cancel the rows of all cuts. */
  multipliers(): Map<Cut, Float64Array> {
    return new Map(this.cuts.map((cut) => [cut, cut.unit.map((entry) => entry * cut.weight)]));
  }

  /** The nearest multipliers that cancel the rows without some cuts, if they are in the cones. */
  multipliersWithout(left: ReadonlySet<Cut>): Map<Cut, Float64Array> | undefined {
    const n = this.point.length;
    const kept = this.cuts.filter((cut) => !left.has(cut));
    const factor = new Float64Array(n * n);
    if (choleskyOf(factor, this.gram(left), n) === 0) return undefined;
    const found = new Map(kept.map((cut) => [cut, cut.unit.map((entry) => entry * cut.weight)]));
    // Later passes take up what rounding and the ghosts leave.
    for (let pass = 0; pass < 4; pass++) {
      const move = new Float64Array(n);
      for (const [cut, x] of found) addRows(move, cut.rows, x, 1);
      solveLower(factor, n, move);
      if (pass > 0 && largestMagnitude(move) <= CANCELLED) return found;
      solveLowerTransposed(factor, n, move);
      for (const [cut, x] of found) {
        const change = rowProducts(cut, move);
        scaleByRoot(change, cut.unit, change);
        scaleByRoot(change, cut.unit, change);
        addScaled(x, -cut.weight, change);
        if (!(coneEigenvalues(x)[0] >= 0)) return undefined;
      }
    }
    return undefined;
  }

  /** Gives new cuts their multipliers, and moves the others within their unit ball so that the rows still cancel. */
  private restart(added: readonly Cut[]): boolean {
    const n = this.point.length;
    const sizes = added.map(({ slack }) => slack.length);
    const count = sizes.reduce((sum, size) => sum + size, 0);
    const whitened = new Float64Array(count * n);
    added.reduce((next, { rows }) => (whitened.set(rows, next), next + rows.length), 0);
    solveLowerRows(this.factor, n, whitened, count);
    const z = restartMultipliers(whitened, sizes, n);
    if (!z) return false;
    const move = new Float64Array(n);
    addRows(move, whitened, z, 1);
    // An eigenvalue is at most sqrt(2) times the length, so this step stays inside.
    const length = RESTART_STEP / Math.max(1, Math.sqrt(dot(move, move)));
    solveLowerTransposed(this.factor, n, move);
    for (const cut of this.cuts) {
      const change = rowProducts(cut, move);
      scaleByRoot(change, cut.unit, change);
      scaleByRoot(change, cut.unit, change);
      addScaled(cut.unit, -length, change);
    }
    let next = 0;
    for (const { unit } of added) setScaled(unit, length, z.subarray(next, (next += unit.length)));
    return true;
  }

  /** Solves the Newton system for the weighted sum of the rows at these multipliers. */
  private newtonMove(pulls: readonly Float64Array[]): Float64Array {
    const n = this.point.length;
    const move = new Float64Array(n);
    this.newtonSteps++;
    this.cuts.forEach(({ rows, weight }, k) => addRows(move, rows, pulls[k], weight));
    solveLower(this.factor, n, move);
    solveLowerTransposed(this.factor, n, move);
    return move;
  }

  private moveBy(move: Float64Array): void {
    const { point, basis } = this;
    const n = point.length;
    for (let j = 0; j < n; j++) point[j] += dot(basis.subarray(j * n, (j + 1) * n), move);
    for (const cut of this.cuts) addScaled(cut.slack, 1, rowProducts(cut, move));
  }

  /** The best step for a barrier, from the slope that one eigenvalue of a change adds once it has grown so far. */
  private bestLength(
    changes: readonly Float64Array[],
    slopeOf: (rate: number, grown: number, length: number) => number,
  ): number {
    const rates = changes.map(coneEigenvalues);
    const reach = 1 / rates.reduce((most, [least]) => Math.max(most, -least), 1e-3);
    const slopeAt = (length: number): number => {
      let slope = 0;
      for (let k = 0; k < rates.length; k++)
        for (const rate of rates[k]) slope += this.cuts[k].weight * slopeOf(rate, 1 + length * rate, length);
      return slope;
    };
    let [low, high] = [0, 0.99 * reach];
    while (high - low > 0.02 * high && high > 1e-12) {
      const middle = (low + high) / 2;
      if (slopeAt(middle) > 0) low = middle;
      else high = middle;
    }
    return (low + high) / 2;
  }

  /** A view that lasts until the next call. */
  private scaledRows(cuts: readonly Cut[], ghosts?: ReadonlySet<Cut>): Float64Array {
    const total = cuts.reduce((sum, { rows }) => sum + rows.length, 0);
    if (this.scaled.length < total) this.scaled = new Float64Array(2 * total);
    let next = 0;
    for (const cut of cuts) {
      const factor = Math.sqrt(cut.weight) * (ghosts?.has(cut) ? GHOST : 1);
      scaleByRoot(this.scaled.subarray(next, (next += cut.rows.length)), cut.unit, cut.rows, this.point.length, factor);
    }
    return this.scaled.subarray(0, total);
  }

  private gram(ghosts?: ReadonlySet<Cut>): Float64Array {
    const n = this.point.length;
    const [gram, rows] = [new Float64Array(n * n), this.scaledRows(this.cuts, ghosts)];
    if (n > 0) addGram(gram, rows, n, rows.length / n, "columns");
    return gram;
  }

  private factorize(): boolean {
    const n = this.point.length;
    for (let attempt = 0; attempt < 4; attempt++) {
      const quality = choleskyOf(this.factor, this.gram(), n);
      if (quality === 0) break;
      if (quality > POOR_PIVOT) return (this.isFactored = true);
      solveLowerRows(this.factor, n, this.basis, n);
      for (const { rows, slack } of this.cuts)
        for (let i = 0; i < slack.length; i++) solveLower(this.factor, n, rows.subarray(i * n, (i + 1) * n));
    }
    return false;
  }
}

/** Factors with the least shift that works. Gives the least share of a diagonal entry left in its pivot, or 0. */
function choleskyOf(factor: Float64Array, gram: Float64Array, n: number): number {
  for (let shift = 1e-14; !choleskyInto(factor, gram, n); shift *= 100) {
    if (shift > 1e-6) return 0;
    for (let j = 0; j < n; j++) gram[j * n + j] *= 1 + shift;
  }
  let quality = 1;
  for (let j = 0; j < n; j++) quality = Math.min(quality, factor[j * n + j] ** 2 / gram[j * n + j]);
  return quality || 0;
}
