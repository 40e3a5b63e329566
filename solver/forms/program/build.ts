import { isSumOfSquares, type Atom, type AtomTable, type Need } from "../../model/lowering/atoms";
import { needOfTerm, needsOfCone } from "../../model/lowering/curvature";
import {
  columnForm,
  combination,
  constantForm,
  differenceOf,
  isConstantForm,
  keeping,
  scaled,
  shifted,
  sumOf,
  type Linear,
} from "../../model/lowering/linear";
import { addTerm, noTerms } from "../../model/lowering/quadratic";
import { signOf } from "../../model/range";
import type { Cone } from "../conic/problem";
import type { Part } from "../parts";
import { hasConeForm, rotatedCone, writeEpigraph, type ConeWriter } from "./epigraphs";
import { limitsOfArgument } from "./limits";
import type { Program, RowOrigins } from "./program";
import { spliced, type Insertion } from "./splice";

/** A row without variables that fails by less than this fails by rounding, as sin(pi) <= 0 does. */
const CONSTANT_ROW_SLACK = 1e-12;
/** Beyond this, multiplying out a square would lose digits of the objective to cancellation. */
const LARGEST_EXPANDED_CONSTANT = 1e3;

interface Term {
  column: number;
  weight: number;
  atom: Atom;
}

/** Where convexity is lost anyway, a cone for such an atom would only add columns. */
function isPolynomial(atom: Atom): boolean {
  return isSumOfSquares(atom) || (atom.kind === "function" && Number.isInteger(atom.fn.parameter));
}

/** For a part of one inequality: what to take off its row, over columns and cones that this may write itself. */
export type Tightening = (part: Part, writer: ConeWriter) => Linear | undefined;

class ProgramBuilder implements ConeWriter {
  columns: number;
  convex = true;
  isTightened = false;
  readonly quadratic = noTerms();
  readonly rows: Linear[] = [];
  readonly cones: Cone[] = [];
  readonly smooth: Atom[] = [];
  readonly origins: Record<keyof RowOrigins, number[]> = { part: [], form: [], lift: [] };
  readonly insertions: Insertion[] = [];
  readonly meanings = new Map<number, Linear>();
  /** A column that rides along with a user's row through the reformulation, and is taken off at the end. */
  private readonly tracer: number;
  private readonly standIns = new Map<number, Linear>();
  /** The smooth atoms that read an auxiliary column which may exceed, or fall short of, what it stands for. */
  private readonly loose = new Set<number>();
  private part = -1;
  private form = 0;

  constructor(
    private readonly table: AtomTable,
    private readonly isNonconvex: boolean,
  ) {
    this.tracer = table.unknowns;
    this.columns = table.unknowns + 1;
  }

  fresh(meaning?: Linear): Linear {
    if (meaning) this.meanings.set(this.final(this.columns), meaning);
    return columnForm(this.columns++);
  }

  nonnegative(row: Linear): void {
    this.entrywise("nonnegative", row);
  }

  secondOrder(rows: readonly Linear[]): void {
    for (const row of rows) this.pushRow(row);
    this.cones.push({ kind: "second-order", size: rows.length });
  }

  semidefinite(order: number, entry: (i: number, j: number) => Linear): void {
    for (let i = 0; i < order; i++) for (let j = 0; j <= i; j++) this.pushRow(entry(i, j));
    this.cones.push({ kind: "semidefinite", size: order });
  }

  addPart(part: Part, position: number, tightening?: Tightening): void {
    const { cone, expression } = part.block;
    if (part.bulk) {
      this.insertions.push({ before: this.rows.length, part: position, rows: part.bulk });
      return void this.cones.push({ kind: cone, size: expression.rows });
    }
    const { forms } = part;
    [this.part, this.form] = [position, 0];
    const taken = tightening?.(part, this);
    this.isTightened ||= taken !== undefined;
    if (taken) return this.entrywise("nonnegative", differenceOf(this.rewritten(forms[0], -1), taken), 1);
    if (cone === "nonnegative" || cone === "zero" || forms.length === 1) {
      forms.forEach((form, k) => {
        this.form = k;
        if (cone === "zero") this.entrywise("zero", this.rewritten(form, 0), 1);
        else this.addInequality(form);
      });
      return;
    }
    const needs = needsOfCone(this.table, cone, forms);
    const rows = forms.map((form, k) => ((this.form = k), this.forCone(form, needs[k])));
    rows.forEach((row, k) => ((this.form = k), this.pushRow(row, 1)));
    this.cones.push({ kind: cone, size: expression.rows });
  }

  /** Squares in the objective go into the quadratic cost, which needs no cone. */
  objective(form: Linear): Linear {
    const squares = this.coneTerms(form, 1).filter(({ atom }) => isSumOfSquares(atom));
    const linear = squares.map(({ atom, weight }): [number, Linear] => [weight, this.addToCost(atom, weight)]);
    return this.withoutTracer(combination([[1, this.rewritten(this.without(form, squares), 1)], ...linear]));
  }

  private addToCost(atom: Atom, weight: number): Linear {
    if (atom.kind === "quadratic") {
      atom.terms.value.forEach((value, k) =>
        addTerm(this.quadratic, atom.terms.row[k], atom.terms.col[k], weight * value),
      );
      return constantForm(0);
    }
    let [arg] = this.argumentsOf(atom, 1);
    if (arg.columns.length > 1 || arg.columns[0] < 0 || weight * arg.constant ** 2 > LARGEST_EXPANDED_CONSTANT)
      arg = this.ownColumn(arg, this.table.needOfArgument(atom, 0, 1), atom.args[0]);
    const [column, slope] = [this.final(arg.columns[0]), arg.weights[0]];
    addTerm(this.quadratic, column, column, weight * slope * slope);
    return { ...scaled(2 * arg.constant, arg), constant: arg.constant ** 2 };
  }

  /** With one atom, or squares alone, the rest of the row bounds them directly and no new column is needed. */
  private addInequality(form: Linear): void {
    if (!Number.isFinite(form.constant))
      return this.entrywise("nonnegative", constantForm(Math.sign(form.constant)), 1);
    const terms = this.coneTerms(form, -1);
    const squares = terms.filter(({ atom }) => isSumOfSquares(atom));
    const direct = squares.length > 0 ? squares : terms.length === 1 ? terms : [];
    const rest = this.rewritten(this.without(form, direct), -1);
    if (direct.length === 0) return this.entrywise("nonnegative", rest, 1);
    if (squares.length > 0 && isConstantForm(rest) && rest.constant > 0) {
      const radius = Math.sqrt(rest.constant);
      return this.secondOrder([
        { ...columnForm(this.tracer, 0.5 / radius), constant: radius },
        ...this.rootsOf(squares),
      ]);
    }
    const traced = sumOf(rest, columnForm(this.tracer));
    if (squares.length > 0) return this.boundSquares(squares, traced);
    this.bound(direct[0].atom, needOfTerm(-1, direct[0].weight), scaled(-1 / direct[0].weight, traced));
  }

  private rootsOf(squares: readonly Term[]): Linear[] {
    return squares.flatMap(({ atom, weight }) =>
      this.argumentsOf(atom, 1).map((arg) => scaled(Math.sqrt(Math.abs(weight)), arg)),
    );
  }

  private boundSquares(squares: readonly Term[], bound: Linear): void {
    // The two factors of a rotated cone should be of like size, or their sum swallows the smaller.
    const roots = this.rootsOf(squares);
    const balance = Math.max(1, Math.sqrt(Math.abs(bound.constant)));
    rotatedCone(this, scaled(1 / balance, bound), constantForm(balance), roots);
  }

  private bound(atom: Atom, need: Need, bound: Linear): void {
    writeEpigraph(this, atom, this.argumentsOf(atom, need), bound, () => signOf(this.table.rangeOf(atom.args[0])));
  }

  private argumentsOf(atom: Atom, need: Need): Linear[] {
    return atom.args.map((arg, position) => this.forCone(arg, this.table.needOfArgument(atom, position, need)));
  }

  /** A cone bounds its rows from both sides, so a tangent in place of a smooth atom there would be no relaxation. */
  private forCone(form: Linear, need: Need): Linear {
    const row = this.rewritten(form, need);
    const mayStay = this.isNonconvex || need === 0 || row.columns.every((column) => column >= 0);
    return mayStay ? row : this.ownColumn(row, need, form);
  }

  /** A new column that is at least the row, at most the row or equal to it, as the need allows. */
  private ownColumn(row: Linear, need: Need, meaning: Linear): Linear {
    const column = this.fresh(meaning);
    this.entrywise(need === 0 ? "zero" : "nonnegative", scaled(need || 1, differenceOf(column, row)));
    return column;
  }

  /** Limits become bounds on a single column, since those are what a method keeps at every iterate. */
  private smoothArgument(atom: Atom, position: number, outer: Need): Linear {
    const need = this.table.needOfArgument(atom, position, outer);
    let arg = this.rewritten(atom.args[position], need);
    const isLoose = need !== 0 && this.isLoose(atom.args[position], arg);
    const [lower, upper] = limitsOfArgument(atom, this.table.rangeOf(atom.args[position]), isLoose ? need : 0);
    if (lower === -Infinity && upper === Infinity) return arg;
    if (arg.columns.length > 1 || arg.columns[0] < 0)
      arg = this.ownColumn(arg, this.isNonconvex && !isLoose ? 0 : need, atom.args[position]);
    this.nonnegative(shifted(arg, -lower));
    this.nonnegative(shifted(scaled(-1, arg), upper));
    return arg;
  }

  private isLoose(form: Linear, rewritten: Linear): boolean {
    return (
      rewritten.columns.some((column) => column > this.tracer || this.loose.has(column)) ||
      form.columns.some((column) => this.table.atomAt(column)?.kind === "supremum")
    );
  }

  /** The terms whose atoms cones can stand for. */
  private coneTerms(form: Linear, need: Need): Term[] {
    if (need === 0 || this.table.isAffine(form)) return [];
    return form.columns.flatMap((column, k) => {
      const [atom, weight] = [this.table.atomAt(column), form.weights[k]];
      const fits =
        atom &&
        atom.kind !== "supremum" &&
        hasConeForm(atom) &&
        !(this.isNonconvex && isPolynomial(atom)) &&
        this.table.curvatureOf(atom) === needOfTerm(need, weight);
      return fits ? [{ column, weight, atom }] : [];
    });
  }

  private without(form: Linear, terms: readonly Term[]): Linear {
    const gone = new Set(terms.map(({ column }) => column));
    return gone.size === 0 ? form : keeping(form, (column) => !gone.has(column));
  }

  /** The same form over the program's columns, with a stand-in for each atom. */
  private rewritten(form: Linear, need: Need): Linear {
    if (this.table.isAffine(form)) return form;
    const terms = this.coneTerms(form, need);
    const squares = terms.filter(({ atom }) => isSumOfSquares(atom));
    const inCones = new Set(terms.map(({ column }) => column));
    const rest = this.without(form, squares);
    const pieces = rest.columns.map((column, k): [number, Linear] => [
      rest.weights[k],
      this.standIn(column, needOfTerm(need, rest.weights[k]), inCones.has(column)),
    ]);
    if (squares.length > 0) {
      const summed = squares.map(({ column, weight }) => [Math.abs(weight), columnForm(column)] as const);
      const total = this.fresh(combination(summed));
      this.boundSquares(squares, total);
      pieces.push([need, total]);
    }
    return combination([[1, constantForm(form.constant)], ...pieces]);
  }

  private standIn(column: number, need: Need, inCone: boolean): Linear {
    const atom = this.table.atomAt(column);
    if (!atom) return columnForm(column);
    let standIn = this.standIns.get(3 * column + need);
    if (standIn) return standIn;
    this.convex &&= need !== 0 && this.table.curvatureOf(atom) === need;
    if (atom.kind === "supremum") {
      if (need !== 1) throw new Error("a supremum is bounded from below");
      standIn = atom.args[0];
    } else if (inCone) {
      this.bound(atom, need, (standIn = this.fresh(columnForm(column))));
    } else {
      const args = atom.args.map((_, position) => this.smoothArgument(atom, position, need));
      standIn = columnForm(-this.smooth.push({ ...atom, args: args.map((arg) => this.withoutTracer(arg)) }));
      if (args.some((arg, position) => this.isLoose(atom.args[position], arg))) this.loose.add(standIn.columns[0]);
    }
    this.standIns.set(3 * column + need, standIn);
    return standIn;
  }

  private entrywise(kind: "zero" | "nonnegative", row: Linear, lift = 0): void {
    const failure = kind === "zero" ? Math.abs(row.constant) : -row.constant;
    if (
      row.constant === Infinity ||
      (failure <= CONSTANT_ROW_SLACK && row.columns.every((column) => column === this.tracer))
    )
      return;
    this.pushRow(row, lift);
    const last = this.cones.at(-1);
    if (last?.kind === kind) this.cones[this.cones.length - 1] = { kind, size: last.size + 1 };
    else this.cones.push({ kind, size: 1 });
  }

  private pushRow(row: Linear, lift = 0): void {
    this.rows.push(this.withoutTracer(row));
    this.origins.part.push(this.part);
    this.origins.form.push(this.form);
    const traced = row.columns.indexOf(this.tracer);
    this.origins.lift.push(traced < 0 ? lift : row.weights[traced]);
  }

  private final(column: number): number {
    return column > this.tracer ? column - 1 : column;
  }

  private withoutTracer(form: Linear): Linear {
    if (this.table.isAffine(form)) return form;
    const kept = keeping(form, (column) => column !== this.tracer);
    return { ...kept, columns: kept.columns.map((column) => this.final(column)) };
  }
}

function build(
  table: AtomTable,
  objective: Linear,
  parts: readonly Part[],
  isNonconvex: boolean,
  tightening?: Tightening,
): Program {
  const builder = new ProgramBuilder(table, isNonconvex);
  const cost = builder.objective(objective);
  parts.forEach((part, position) => builder.addPart(part, position, tightening));
  const { columns, quadratic, rows, cones, smooth, convex, origins } = builder;
  const meanings = { table, forms: builder.meanings };
  return spliced(
    {
      columns: columns - 1,
      objective: cost,
      quadratic,
      rows,
      cones,
      smooth,
      convex,
      parts,
      origins,
      meanings,
      isTightened: builder.isTightened,
    },
    builder.insertions,
  );
}

/** Minimize `objective` subject to `parts`, with cones in place of the atoms that allow it. */
export function buildProgram(
  table: AtomTable,
  objective: Linear,
  parts: readonly Part[],
  tightening?: Tightening,
): Program {
  const program = build(table, objective, parts, false, tightening);
  return program.convex ? program : build(table, objective, parts, true, tightening);
}
