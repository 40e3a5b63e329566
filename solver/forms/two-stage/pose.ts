import type { Location } from "../../base/finding";
import { FILE_START } from "../../base/input-error";
import { cholesky } from "../../linalg/dense";
import type { SparseMatrix } from "../../linalg/sparse";
import { sizeOf } from "../../model/graph";
import { senseOf, type Block, type Instance } from "../../model/instance";
import {
  columnForm,
  constantForm,
  formValue,
  scaled,
  sumOf,
  ZERO_FORM,
  type Linear,
} from "../../model/lowering/linear";
import type { Occurrence } from "../structure";
import type { Draws } from "./draws";
import { NotOfForm, Polynomials } from "./polynomials";
import type { RandomEntry, SecondStage, TwoStageProblem } from "./problem";

/** One entry of a block, as a form in the columns of the first stage that must not be negative, or must be zero. */
export interface FirstRow {
  readonly block: Block;
  readonly entry: number;
  readonly form: Linear;
}

/** A posed problem, and the way back. Auxiliary columns follow those that are listed. */
export interface TwoStageForm {
  readonly problem: TwoStageProblem;
  readonly draws: Draws;
  /** The instance's unknown for each column of x, and of y. */
  readonly firstUnknowns: readonly number[];
  readonly secondUnknowns: readonly number[];
  readonly firstRows: readonly FirstRow[];
}

/** Here a number that may be random is a form whose columns are the data of `Polynomials`. */
type Row = Map<number, Linear>;

function addTo(row: Row, column: number, number: Linear): void {
  const old = row.get(column);
  row.set(column, old ? sumOf(old, number) : number);
}

const [BELOW_ALL, ABOVE_ALL] = [constantForm(-Infinity), constantForm(Infinity)];
const LARGEST_DENSE_HESSIAN = 2000;

/** The numbers of one stage, as they are gathered. `own` has its own columns and `linked` those of the stage before. */
class Stage {
  readonly cost: Row = new Map();
  readonly hessian: Row[] = [];
  readonly lower: Linear[] = [];
  readonly upper: Linear[] = [];
  readonly rows: { own: Row; linked: Row; lower: Linear; upper: Linear }[] = [];
  constant = ZERO_FORM;

  addColumn(): number {
    this.lower.push(BELOW_ALL);
    this.upper.push(ABOVE_ALL);
    return this.hessian.push(new Map()) - 1;
  }

  /** A row with one fixed coefficient becomes a bound where the column has none yet. */
  addRow(own: Row, linked: Row, constant: Linear, isEquality: boolean): void {
    if (!isEquality && constant.constant === Infinity) return;
    const [only] = own;
    if (own.size === 1 && linked.size === 0 && !isEquality && only[1].columns.length === 0) {
      const [column, { constant: weight }] = only;
      const bounds = weight > 0 ? this.lower : this.upper;
      if (!Number.isFinite(bounds[column].constant)) return void (bounds[column] = scaled(-1 / weight, constant));
    }
    const lower = scaled(-1, constant);
    this.rows.push({ own, linked, lower, upper: isEquality ? lower : ABOVE_ALL });
  }

  /** With the mean of each number. `onRandom` hears of those that vary. */
  written(
    linkedCount: number,
    means: Float64Array,
    onRandom?: (entry: RandomEntry, number: Linear) => void,
  ): SecondStage {
    const vector = (of: keyof SecondStage, numbers: readonly Linear[]): Float64Array =>
      Float64Array.from(numbers, (number, index) => {
        if (number.columns.length > 0) onRandom?.({ of, index }, number);
        return formValue(number, means) + 0;
      });
    const matrix = (of: keyof SecondStage, rows: readonly Row[], cols: number): SparseMatrix => {
      const cells = rows.flatMap((row) => [...row].sort(([i], [j]) => i - j));
      const start = new Int32Array(rows.length + 1);
      rows.forEach((row, i) => (start[i + 1] = start[i] + row.size));
      const value = vector(
        of,
        cells.map(([, number]) => number),
      );
      return { rows: rows.length, cols, start, column: Int32Array.from(cells, ([column]) => column), value };
    };
    const { rows, hessian } = this;
    return {
      ...(hessian.some(({ size }) => size > 0) && { Q: matrix("Q", hessian, hessian.length) }),
      q: vector(
        "q",
        hessian.map((_, j) => this.cost.get(j) ?? ZERO_FORM),
      ),
      constant: vector("constant", [this.constant])[0],
      T: matrix(
        "T",
        rows.map(({ linked }) => linked),
        linkedCount,
      ),
      W: matrix(
        "W",
        rows.map(({ own }) => own),
        hessian.length,
      ),
      rowLower: vector(
        "rowLower",
        rows.map(({ lower }) => lower),
      ),
      rowUpper: vector(
        "rowUpper",
        rows.map(({ upper }) => upper),
      ),
      lower: vector("lower", this.lower),
      upper: vector("upper", this.upper),
    };
  }

  isConvexAt(data: Float64Array): boolean {
    const rows = [...this.hessian.entries()].filter(([, row]) => row.size > 0);
    const at = (row: Row, j: number): number => formValue(row.get(j) ?? ZERO_FORM, data);
    const isDominant = ([i, row]: [number, Row]): boolean =>
      2 * at(row, i) >= [...row.keys()].reduce((sum, j) => sum + Math.abs(at(row, j)), 0);
    if (rows.every(isDominant)) return true;
    // A row that is zero in this scenario would stop the factorization.
    const kept = rows.filter(([, row]) => [...row.keys()].some((j) => at(row, j) !== 0));
    if (kept.length > LARGEST_DENSE_HESSIAN) return false;
    const dense = kept.flatMap(([i, row]) => kept.map(([j]) => at(row, j) * (i === j ? 1 + 1e-11 : 1)));
    return Boolean(cholesky(Float64Array.from(dense), kept.length));
  }
}

class Poser {
  private readonly polynomials: Polynomials;
  private readonly first = new Stage();
  private readonly second = new Stage();
  private readonly firstRows: FirstRow[] = [];
  /** The column of each unknown in its own stage. */
  private places: number[] = [];
  /** Weights of auxiliary unknowns, which stand for a maximum only where it pays to lower them. */
  private readonly pressures: { number: Linear; at: Location }[] = [];

  constructor(
    private readonly instance: Instance,
    private readonly draws: Draws,
  ) {
    this.polynomials = new Polynomials(instance);
  }

  pose(): TwoStageForm {
    const { instance, polynomials, first, second, draws } = this;
    const { objective } = instance.model;
    const cost = objective ? scaled(senseOf(instance), polynomials.entry(objective.expression, 0)) : ZERO_FORM;
    const rows = instance.blocks.flatMap((block) =>
      Array.from({ length: sizeOf(block.expression) }, (_, entry) => ({
        block,
        entry,
        form: polynomials.entry(block.expression, entry),
      })),
    );
    const { isRecourse } = polynomials;
    this.places = isRecourse.map((isSecond) => (isSecond ? second : first).addColumn());
    for (const row of rows) this.addRow(row.form, row.block.constraint.at, row);
    for (const { gaps, at } of polynomials.epigraphs) for (const gap of gaps) this.addRow(gap, at);
    this.addCost(cost, objective?.at ?? FILE_START);

    const means = this.checkedMeans();
    const randomEntries: RandomEntry[] = [];
    const numbers: Linear[] = [];
    const { Q: P, q: c, constant, W, rowLower, rowUpper, lower, upper } = first.written(0, means);
    const core = second.written(c.length, means, (entry, number) => {
      randomEntries.push(entry);
      numbers.push(number);
    });
    const data = new Float64Array(means.length);
    const entries = (scenario: number, out: Float64Array): void => {
      polynomials.dataAt(draws.bindings(scenario), data);
      for (let k = 0; k < numbers.length; k++) out[k] = formValue(numbers[k], data);
    };
    const unknowns = Array.from({ length: instance.unknowns }, (_, j) => j);
    return {
      problem: {
        first: { P, c, constant, region: { lower, upper, rows: W, rowLower, rowUpper } },
        core,
        randomEntries,
        scenarios: { count: draws.count, isSample: draws.isSample, probability: (s) => draws.probability(s), entries },
      },
      draws,
      firstUnknowns: unknowns.filter((j) => !isRecourse[j]),
      secondUnknowns: unknowns.filter((j) => isRecourse[j]),
      firstRows: this.firstRows,
    };
  }

  private termsOf(form: Linear): { number: Linear; unknowns: readonly number[] }[] {
    return this.polynomials.termsOf(form).map(({ datum, weight, unknowns }) => ({
      number: datum > 0 ? columnForm(datum, weight) : constantForm(weight),
      unknowns,
    }));
  }

  /** `sign` is 1 where less is better, -1 where more is, and 0 where the exact value matters. */
  private notePressure(unknown: number, number: Linear, sign: number): void {
    if (unknown < this.instance.unknowns) return;
    const { at } = this.polynomials.epigraphs[unknown - this.instance.unknowns];
    if (sign === 0) throw new NotOfForm("this term stands in an equality or a product", at);
    this.pressures.push({ number: scaled(sign, number), at });
  }

  private addRow(form: Linear, at: Location, source?: Omit<FirstRow, "form">): void {
    const { polynomials, instance } = this;
    const isEquality = source?.block.cone === "zero";
    const isSecond = polynomials.isPerScenario(form);
    const [own, linked]: Row[] = [new Map(), new Map()];
    let constant = ZERO_FORM;
    const terms = this.termsOf(form);
    // In a gap, the newest unknown is the one that it holds up.
    const held = source ? -1 : terms.reduce((most, { unknowns }) => Math.max(most, ...unknowns), instance.unknowns);
    for (const { number, unknowns } of terms) {
      if (unknowns.length > 1) throw new NotOfForm("this constraint is not linear", at);
      if (unknowns.length === 0) constant = sumOf(constant, number);
      for (const j of unknowns) {
        addTo(polynomials.isRecourse[j] === isSecond ? own : linked, this.places[j], number);
        if (j !== held) this.notePressure(j, number, isEquality ? 0 : -1);
      }
    }
    (isSecond ? this.second : this.first).addRow(own, linked, constant, isEquality);
    if (isSecond || !source) return;
    const weights = [...own.values()].map((number) => number.constant);
    this.firstRows.push({ ...source, form: { constant: constant.constant, columns: [...own.keys()], weights } });
  }

  /** Terms in x alone go to the first stage at their mean. If x multiplies y, the second stage gets copies of x. */
  private addCost(cost: Linear, at: Location): void {
    const { first, second, places } = this;
    const { isRecourse } = this.polynomials;
    const terms = this.termsOf(cost);
    const isMixed = terms.some(({ unknowns: [i, j = i] }) => isRecourse[i] !== isRecourse[j]);
    const copies = new Map<number, number>();
    const inSecond = (unknown: number): number => {
      let column = isRecourse[unknown] ? places[unknown] : copies.get(unknown);
      if (column === undefined) {
        copies.set(unknown, (column = second.addColumn()));
        second.addRow(
          new Map([[column, constantForm(1)]]),
          new Map([[places[unknown], constantForm(-1)]]),
          ZERO_FORM,
          true,
        );
      }
      return column;
    };
    if (!terms.every(({ number }) => Number.isFinite(number.constant)))
      throw new NotOfForm("the cost is not finite", at);
    for (const { number, unknowns } of terms) {
      const isQuadratic = unknowns.length === 2;
      const stage = isRecourse[unknowns[0]] || (isQuadratic && isMixed) ? second : first;
      const [i, j] = unknowns.map((unknown) => (stage === second ? inSecond(unknown) : places[unknown]));
      for (const unknown of unknowns) this.notePressure(unknown, number, isQuadratic ? 0 : 1);
      if (unknowns.length === 0) stage.constant = sumOf(stage.constant, number);
      else if (!isQuadratic) addTo(stage.cost, i, number);
      else {
        addTo(stage.hessian[i], j, number);
        addTo(stage.hessian[j], i, number);
      }
    }
  }

  /** The mean of each datum. On the way, every scenario is seen to be finite and convex. */
  private checkedMeans(): Float64Array {
    const { polynomials, draws, first, second } = this;
    const { objective, randoms } = this.instance.model;
    const [data, means] = [new Float64Array(polynomials.dataCount), new Float64Array(polynomials.dataCount)];
    const varies = (number: Linear): boolean => number.columns.length > 0;
    const isHessianRandom = second.hessian.some((row) => [...row.values()].some(varies));
    const randomPressures = this.pressures.filter(({ number }) => varies(number));
    const nonconvex = (at = objective?.at ?? FILE_START): NotOfForm =>
      new NotOfForm("this is not convex in every scenario", at);
    for (let s = 0; s < draws.count; s++) {
      polynomials.dataAt(draws.bindings(s), data);
      if (!data.every(Number.isFinite))
        throw new NotOfForm(`a function of the random names is not finite in scenario ${s + 1}`, randoms[0].at);
      const wrong = (s === 0 ? this.pressures : randomPressures).find(({ number }) => formValue(number, data) < 0);
      if (wrong || ((s === 0 || isHessianRandom) && !second.isConvexAt(data))) throw nonconvex(wrong?.at);
      const probability = draws.probability(s);
      for (let k = 0; k < data.length; k++) means[k] += probability * data[k];
    }
    if (!first.isConvexAt(means)) throw nonconvex();
    return means;
  }
}

function attempt(instance: Instance, draws: Draws): TwoStageForm | Occurrence {
  const cone = instance.blocks.find(({ cone, domain }) => domain ?? (cone !== "zero" && cone !== "nonnegative"));
  if (cone) return { at: cone.constraint.at, description: "this constraint is not linear and finite" };
  const integer = instance.model.variables.find((variable) => variable.integer);
  if (integer) return { at: integer.at, description: "this variable is an integer" };
  try {
    return new Poser(instance, draws).pose();
  } catch (error) {
    if (error instanceof NotOfForm) return { at: error.at, description: error.message };
    throw error;
  }
}

const posed = new WeakMap<Draws, { instance: Instance; form: TwoStageForm | Occurrence }>();

/** The model as a linear or quadratic two-stage problem, or the place and the reason why it is none. */
export function twoStageOf(instance: Instance, draws: Draws): TwoStageForm | Occurrence {
  let known = posed.get(draws);
  if (known?.instance !== instance) posed.set(draws, (known = { instance, form: attempt(instance, draws) }));
  return known.form;
}

/** The instance's unknowns, from the columns of the two stages. Without `y` the recourse is zero. */
export function unknownsAt(
  { firstUnknowns, secondUnknowns }: TwoStageForm,
  x: Float64Array,
  y?: Float64Array,
): Float64Array {
  const point = new Float64Array(firstUnknowns.length + secondUnknowns.length);
  firstUnknowns.forEach((unknown, j) => (point[unknown] = x[j]));
  if (y) secondUnknowns.forEach((unknown, j) => (point[unknown] = y[j]));
  return point;
}
