import { dot } from "../../../base/vectors";
import type { Cut } from "../../analytic-center/cut";
import { Fence } from "../../analytic-center/fence";
import { LocalizationSet } from "../../analytic-center/localization";
import type { CutWeights } from "./cut";
import type { Master, MasterBound, MasterRow, MasterSetup, Proposal } from "./master";

type Multipliers = ReadonlyMap<Cut, Float64Array>;

/** Multipliers that shrink below this share when the box is left out have vanished, and prove nothing. */
const LEAST_KEPT = 1e-3;
/** Nothing is dropped up to this many cuts for each unknown, and beyond the second figure something always is. */
const [FEW_CUTS, MANY_CUTS] = [4, 12];
const MOST_PUSH = 64;

function totalSlack(multipliers: Multipliers): number {
  let sum = 0;
  for (const [{ slack }, [weight]] of multipliers) sum += slack[0] * weight;
  return sum;
}

/** Proposes the analytic centre of the cuts, a box, and the row that keeps the objective below its best value. */
export class CentreMaster implements Master {
  dropped = 0;
  private set!: LocalizationSet;
  private box!: Fence;
  private rows = new Map<Cut, MasterRow>();
  private readonly given: ReadonlySet<MasterRow>;
  /** Value cuts wait here, since the levels join the set only with the first feasible point. */
  private waiting: MasterRow[] = [];
  private ceiling: { readonly cut: Cut; value: number } | undefined;
  private wasLoosened = false;
  /** A feasible point without a cut costs a Riccati solve and tells little, so the next centre is pushed lower. */
  private push = 1;

  constructor(private readonly setup: MasterSetup) {
    this.given = new Set(setup.given);
    this.begin(setup.start, setup.given);
  }

  get cutCount(): number {
    return this.rows.size - this.given.size;
  }

  get radius(): number {
    return this.box.radius;
  }

  private begin(point: Float64Array, rows: readonly MasterRow[]): void {
    this.set = new LocalizationSet(point);
    this.box = new Fence(this.set, "box", [], 1);
    for (const j of this.setup.start.keys())
      for (const sign of [1, -1]) this.box.addSide(j, sign, Math.max(1, 2 * Math.abs(point[j])));
    this.rows = new Map();
    this.insert(rows);
    if (this.wasLoosened) this.loosenGiven();
  }

  private insert(rows: readonly MasterRow[]): void {
    const width = this.set.point.length;
    const added = rows.map(({ slope, constant }) => ({
      rows: slope.slice(0, width),
      constant: Float64Array.of(constant),
    }));
    this.set.add(added).forEach((cut, k) => this.rows.set(cut, rows[k]));
  }

  add(rows: readonly MasterRow[]): void {
    const mustWait = ({ cut }: MasterRow): boolean => !this.ceiling && cut.witness.of === "value";
    const spare = this.redundant();
    this.push = rows.length === 0 ? Math.min(MOST_PUSH, 4 * this.push) : Math.max(1, this.push / 1.5);
    this.waiting = rows.filter(mustWait);
    this.insert(rows.filter((row) => !mustWait(row)));
    this.set.drop(spare);
    for (const cut of spare) this.rows.delete(cut);
    this.dropped += spare.length;
  }

  /** The set lies in the centre's Dikin ellipsoid, enlarged by the number of cuts. These cuts miss that ellipsoid. */
  private redundant(): Cut[] {
    const unknowns = this.set.point.length + 1;
    if (this.cutCount <= FEW_CUTS * unknowns) return [];
    const cuts = [...this.rows].filter(([, row]) => !this.given.has(row)).map(([cut]) => cut);
    const relevance = this.set.relevance(cuts);
    const total = this.set.size + (this.ceiling?.cut.weight ?? 0);
    const order = [...cuts.keys()].sort((i, j) => relevance[j] - relevance[i]);
    const isCrowded = cuts.length > MANY_CUTS * unknowns;
    return order
      .filter((k, rank) => relevance[k] * total ** 2 < 1 || (isCrowded && rank >= 0.75 * MANY_CUTS * unknowns))
      .map((k) => cuts[k]);
  }

  improve(w: Float64Array): void {
    const { objective } = this.setup;
    const value = dot(objective, w);
    if (this.ceiling) {
      this.set.loosen(this.ceiling.cut, value - this.ceiling.value);
      this.ceiling.value = value;
    } else {
      this.begin(w, [...this.rows.values(), ...this.waiting]);
      const [cut] = this.set.add([{ rows: objective.map((entry) => -entry), constant: Float64Array.of(value) }]);
      this.ceiling = { cut, value };
    }
  }

  propose(): Proposal {
    const { set, ceiling } = this;
    if (ceiling) set.reweigh(ceiling.cut, this.push * set.size);
    const centring = set.recentre();
    if (centring === "centred") {
      const bound = this.bound(set.multipliersWithout(this.box.cuts), false) ?? this.bound(set.multipliers(), true);
      this.box.giveWay();
      return { kind: "trial", w: set.point.slice(), bound };
    }
    if (ceiling) {
      const bound = this.bound(set.multipliersWithout(this.box.cuts), false);
      // An empty set shows that the best point is optimal.
      return centring === "empty" && bound ? { kind: "trial", w: set.point.slice(), bound } : { kind: "stalled" };
    }
    const unboxed = set.multipliersWithout(this.box.cuts);
    const [before, after] = [-totalSlack(set.multipliers()), unboxed ? -totalSlack(unboxed) : 0];
    if (unboxed && before > 0 && after > LEAST_KEPT * before)
      return { kind: "contradiction", weights: this.weights(unboxed, after) };
    if (!this.wasLoosened && centring === "stalled") this.loosenGiven();
    else this.widen();
    return { kind: "widened" };
  }

  widen(): void {
    this.box.widen(10);
  }

  /** Gives an interior to inequalities that hold only as equalities. */
  private loosenGiven(): void {
    this.wasLoosened = true;
    for (const [cut, row] of this.rows)
      if (this.given.has(row)) this.set.loosen(cut, this.setup.slack * Math.max(1, Math.abs(row.constant)));
  }

  private bound(multipliers: Multipliers | undefined, isBoxed: boolean): MasterBound | undefined {
    const cut = this.ceiling?.cut;
    const divisor = cut && multipliers?.get(cut)?.[0];
    if (!multipliers || !divisor || !(divisor > LEAST_KEPT * cut.weight * cut.unit[0])) return undefined;
    return { gap: totalSlack(multipliers) / divisor, weights: this.weights(multipliers, divisor), isBoxed };
  }

  private weights(multipliers: Multipliers, divisor: number): CutWeights {
    return new Map(
      [...this.rows].map(([held, row]) => [row.cut, (row.scale * (multipliers.get(held)?.[0] ?? 0)) / divisor]),
    );
  }
}
