// The problem of an SMPS triple as a model like any other.
import type { Location } from "../base/finding";
import { CONSTANT, Entries } from "../formats/exchange/entries";
import { limitsOf, limitsOfColumn, type Column, type Row } from "../formats/exchange/mps-tables";
import type { FileConstraint } from "../formats/exchange/problem";
import type { SmpsProblem, Target } from "../formats/smps/problem";
import type { AffineRows } from "../linalg/affine-rows";
import { binary, entry, expectation, minus, negated, plus, randomNode, scalar, select } from "./build";
import { sparseAffine, stacked, times, total, variableNode } from "./build";
import { inequality, ModelMaker, overlay, singleConstraint, variablesOf } from "./from-file";
import type { Node, RandomSymbol, Variable } from "./graph";
import type { Constraint, Model, Objective, Requirement } from "./model";
import { SparseMap } from "./sparse-map";

/** The random numbers of one row or column. */
type Draws = Partial<Record<Exclude<Target["kind"], "coefficient">, Node>> & {
  /** By column. */
  readonly coefficients: Map<number, Node>;
};

function filtered(rows: AffineRows, keeps: (row: number, column: number) => boolean): AffineRows {
  const kept = new Entries();
  rows.row.forEach((row, slot) => {
    if (keeps(row, CONSTANT)) kept.add(row, CONSTANT, rows.constant[slot], 0);
    for (let p = rows.start[slot]; p < rows.start[slot + 1]; p++)
      if (keeps(row, rows.column[p])) kept.add(row, rows.column[p], rows.value[p], 0);
  });
  return kept.toRows();
}

function between(lower: Node | undefined, values: Node, upper: Node | undefined, at: Location): Requirement[] {
  if (lower && lower === upper) return [inequality(values, lower, at, "zero")];
  return [...(lower ? [inequality(lower, values, at)] : []), ...(upper ? [inequality(values, upper, at)] : [])];
}

function finite(limit: number, at: Location): Node | undefined {
  return Number.isFinite(limit) ? scalar(limit, at) : undefined;
}

function randomLimits(row: Row, { rhs: drawn, range }: Draws): (Node | undefined)[] {
  const { at, type } = row;
  const rhs = drawn ?? finite(row.rhs ?? 0, at);
  if (!rhs) return [];
  if (!range)
    return limitsOf({ ...row, rhs: 0 }).map((offset) =>
      Number.isFinite(offset) ? plus(rhs, scalar(offset, at), at) : undefined,
    );
  const opposite = negated(range, at);
  const [down, up] = type === "E" ? [scalar(0, at), scalar(0, at)] : [range, opposite];
  return [
    type === "G" ? rhs : minus(rhs, binary("max", opposite, down, at), at),
    type === "L" ? rhs : plus(rhs, binary("max", range, up, at), at),
  ];
}

class TwoStageMaker {
  readonly variables: Variable[];
  readonly randoms: RandomSymbol[] = [];
  private readonly draws = new Map<Row | Column, Draws>();
  /** The core's rows without the coefficients that are random. */
  private readonly fixedRows: AffineRows;
  private readonly first: ModelMaker;
  private readonly second: ModelMaker;

  constructor(private readonly problem: SmpsProblem) {
    const { core, stages, elements } = problem;
    this.variables = variablesOf(core).map((variable, j) =>
      stages.laterColumns[j] ? { ...variable, role: "recourse" } : variable,
    );
    for (const { name, at, targets, distribution } of elements) {
      const symbol = { name, at, rows: targets.length, cols: 1, copies: 1, distribution };
      const node = randomNode(symbol);
      this.randoms.push(symbol);
      targets.forEach((target, k) => this.note(target, targets.length === 1 ? node : entry(node, k, at)));
    }
    const rows = [...core.rowsByName.values()];
    this.fixedRows = filtered(core.rows, (row, column) => !this.draws.get(rows[row])?.coefficients.has(column));
    const fixed = { ...core, rows: this.fixedRows };
    const [{ at }] = this.variables;
    const firstCount = Math.max(1, stages.laterColumns.lastIndexOf(0) + 1);
    this.first = new ModelMaker(fixed, this.variables, variableNode(overlay(firstCount, at)));
    // No overlay here: writing out the scenarios gives each a copy of every second-stage variable.
    this.second = new ModelMaker(fixed, this.variables, stacked(this.variables.map(variableNode), at));
  }

  private note(target: Target, value: Node): void {
    const owner = "row" in target ? target.row : target.column;
    const draws: Draws = this.draws.get(owner) ?? { coefficients: new Map() };
    this.draws.set(owner, draws);
    if (target.kind === "coefficient") draws.coefficients.set(target.column.index, value);
    else draws[target.kind] = value;
  }

  private withRandomTerms(fixed: Node, draws: Draws | undefined, at: Location): Node {
    if (!draws?.coefficients.size) return fixed;
    const columns = Int32Array.from(draws.coefficients.keys());
    const unknowns = select(this.second.unknowns, columns, { rows: columns.length, cols: 1 }, at);
    return plus(fixed, total(times(stacked([...draws.coefficients.values()], at), unknowns, at), at), at);
  }

  objective(): Objective | undefined {
    const { objective, objectiveRow } = this.problem.core;
    if (!objective) return undefined;
    const { laterColumns } = this.problem.stages;
    const { sense, at, linear, quadratic } = objective;
    const draws = objectiveRow && this.draws.get(objectiveRow);
    const isDrawn = (j: number): boolean => (j === CONSTANT ? draws?.rhs : draws?.coefficients.get(j)) !== undefined;
    const costOf = (stage: number): AffineRows =>
      filtered(linear, (_, j) => !isDrawn(j) && (j === CONSTANT ? 0 : laterColumns[j]) === stage);
    // A quadratic form stays whole, since its parts need not be convex.
    const isLater =
      quadratic && [quadratic.rows.row, quadratic.rows.column].some((js) => js.some((j) => laterColumns[j]));
    const now = this.first.objective({ sense, at, linear: costOf(0), quadratic: isLater ? undefined : quadratic });
    const fixed = this.second.objective({ sense, at, linear: costOf(1), quadratic: isLater ? quadratic : undefined });
    const later = this.withRandomTerms(fixed.expression, draws, at);
    return {
      sense,
      at,
      expression: plus(now.expression, expectation(draws?.rhs ? minus(later, draws.rhs, at) : later, at), at),
    };
  }

  constraints(): Constraint[] {
    const { core, stages } = this.problem;
    const stated = (of: FileConstraint["of"]): Map<number, FileConstraint> =>
      new Map(core.constraints.filter((own) => own.of === of).map((own) => [own.first, own]));
    const [statedRows, statedBounds] = [stated("rows"), stated("columns")];
    const constraints: Constraint[] = [];
    for (const row of core.rowsByName.values()) {
      const [draws, own] = [this.draws.get(row), statedRows.get(row.index)];
      if (draws && row.type !== "N") constraints.push(this.randomRow(row, draws));
      else if (own) constraints.push((stages.laterRows[row.index] ? this.second : this.first).constraint(own));
    }
    const nonnegative: Column[] = [];
    for (const column of core.columnsByName.values()) {
      const [draws, own] = [this.draws.get(column), statedBounds.get(column.index)];
      if (draws) constraints.push(this.randomBounds(column, draws));
      else if (stages.laterColumns[column.index] && !column.boundAt) nonnegative.push(column);
      else if (own) constraints.push(this.first.constraint(own));
    }
    return nonnegative.length > 0 ? [...constraints, this.defaultBounds(nonnegative)] : constraints;
  }

  private randomRow(row: Row, draws: Draws): Constraint {
    const { name, at, index } = row;
    const fixed = sparseAffine(new SparseMap(this.fixedRows, index, 1), this.second.unknowns, at);
    const [lower, upper] = randomLimits(row, draws);
    return singleConstraint(name, at, "statement", between(lower, this.withRandomTerms(fixed, draws, at), upper, at));
  }

  private randomBounds(column: Column, { FX, LO, UP }: Draws): Constraint {
    const at = column.boundAt ?? column.at;
    const [lower, upper] = limitsOfColumn(column).map((limit) => finite(limit, at));
    const value = variableNode(this.variables[column.index]);
    return singleConstraint(column.name, at, "attribute", between(FX ?? LO ?? lower, value, FX ?? UP ?? upper, at));
  }

  /** One constraint for them all: each is checked in every scenario, and they outnumber the rows. */
  private defaultBounds(columns: readonly Column[]): Constraint {
    const [{ name, at }] = columns;
    const indices = Int32Array.from(columns, ({ index }) => index);
    const values = select(this.second.unknowns, indices, { rows: indices.length, cols: 1 }, at);
    const names = columns.length > 1 ? `${name}..${columns[columns.length - 1].name}` : name;
    return singleConstraint(names, at, "attribute", [inequality(scalar(0, at), values, at)]);
  }
}

export function modelOfSmps(problem: SmpsProblem): Model {
  const maker = new TwoStageMaker(problem);
  const { variables, randoms } = maker;
  return { variables, randoms, objective: maker.objective(), constraints: maker.constraints(), options: [] };
}
