// A finite cone program in the terms of an exchange format, or the line that the format cannot hold.
import type { Location } from "../base/finding";
import { FILE_START, InputError } from "../base/input-error";
import { quoted } from "../base/wording";
import { CONSTANT, Entries } from "../formats/exchange/entries";
import type { ExchangeFormat } from "../formats/exchange/formats";
import { MPS_INFINITY } from "../formats/exchange/mps-tables";
import { rowCount, type OutputColumn, type OutputCone, type OutputProblem } from "../formats/exchange/output";
import { triangleEntry, type AffineRows } from "../linalg/affine-rows";
import type { Variable } from "../model/graph";
import { describeConstraint, senseOf, type Block, type Instance } from "../model/instance";
import { columnForm, scaled, shifted, sumOf, type Linear } from "../model/lowering/linear";
import { squaresOf } from "../model/lowering/quadratic";
import { PartMaker } from "./parts";
import { buildProgram } from "./program/build";
import type { Program } from "./program/program";
import { hessianOf } from "./program/to-conic";
import type { Structure } from "./structure";

const TITLES: Record<ExchangeFormat, string> = { sdpa: "SDPA", cbf: "CBF", mps: "MPS" };

function refusal(format: ExchangeFormat, reason: string, advice: string, at: Location): InputError {
  return new InputError("unsupported", `${TITLES[format]} cannot hold this problem: ${reason}. ${advice}`, at);
}

function requireFiniteConic({ traits }: Structure, format: ExchangeFormat): void {
  for (const [trait, { at, description }] of traits) {
    if (trait === "integer" && format !== "sdpa") continue;
    const advice =
      trait === "integer"
        ? "Write .cbf or .mps, which have integer variables."
        : trait === "continuum"
          ? "Replace the continuum by a finite set of points."
          : "Only finite linear, convex quadratic, second-order cone and semidefinite programs can be written.";
    throw refusal(format, description, advice, at);
  }
}

function blockOfRow({ parts, origins }: Program, row: number): Block | undefined {
  return parts[origins.part[row]]?.block;
}

function requireLinear(program: Program, rows: AffineRows, { model }: Instance): void {
  const refuse = (row: number, fault: string, advice: string): never => {
    const constraint = blockOfRow(program, row)?.constraint;
    const owner = constraint ? describeConstraint(constraint) : "the objective";
    throw refusal("mps", `${owner} ${fault}`, advice, (constraint ?? model.objective)?.at ?? FILE_START);
  };
  let first = 0;
  for (const cone of program.cones) {
    if (cone.kind === "second-order" || cone.kind === "semidefinite")
      refuse(first, `needs a ${cone.kind} cone`, "Write .cbf or .dat-s.");
    first += rowCount(cone);
  }
  const huge = rows.constant.findIndex((constant) => Math.abs(constant) >= MPS_INFINITY);
  if (huge >= 0) refuse(rows.row[huge], "has a constant that MPS would read as infinite", "Rescale it, or write .cbf.");
}

function entryNames({ name, dimensions, origin, cols, count, symmetric }: Variable): string[] {
  return Array.from({ length: count }, (_, k) => {
    const [i, j] = symmetric ? triangleEntry(k) : [Math.floor(k / cols), k % cols];
    return dimensions === 0 ? name : `${name}[${[origin[0] + i, origin[1] + j].slice(0, dimensions).join()}]`;
  });
}

function addForms(entries: Entries, first: number, forms: readonly Linear[]): number {
  forms.forEach(({ constant, columns, weights }, i) => {
    entries.add(first + i, CONSTANT, constant, 0);
    columns.forEach((column, k) => entries.add(first + i, column, weights[k], 0));
  });
  return first + forms.length;
}

function entriesOf(program: Program): Entries {
  const entries = new Entries();
  let row = 0;
  for (const piece of program.pieces ?? [program.rows]) {
    if (!("A" in piece)) {
      row = addForms(entries, row, piece);
      continue;
    }
    const { start, column, value } = piece.A;
    for (let i = 0; i < piece.b.length; i++, row++) {
      entries.add(row, CONSTANT, piece.b[i], 0);
      for (let p = start[i]; p < start[i + 1]; p++) entries.add(row, column[p], value[p], 0);
    }
  }
  return entries;
}

function upperTriangle({ quadratic, columns }: Program, sign: number): AffineRows {
  const { start, column, value } = hessianOf(quadratic, columns);
  const entries = new Entries();
  for (let i = 0; i < columns; i++)
    for (let p = start[i]; p < start[i + 1]; p++)
      if (column[p] >= i) entries.add(i, column[p], (sign * value[p]) / (column[p] === i ? 2 : 1), 0);
  return entries.toRows();
}

/** The rows of a second-order cone that keeps `bound` above the quadratic cost. */
function costCone({ quadratic }: Program, bound: Linear): Linear[] {
  const roots = squaresOf(quadratic);
  if (!roots) throw new Error("the quadratic cost is no sum of squares");
  return [shifted(bound, 1), shifted(bound, -1), ...roots.map((root) => scaled(2, root))];
}

export function problemForExport(
  instance: Instance,
  structure: Structure,
  format: ExchangeFormat,
  title: string,
): OutputProblem {
  requireFiniteConic(structure, format);
  const { variables, objective } = instance.model;
  if (instance.unknowns === 0)
    throw refusal(format, "it has no variables", `Declare one with ${quoted("var")}.`, FILE_START);
  const maker = new PartMaker(instance);
  const program = buildProgram(maker.table, maker.objective(), maker.finiteParts());
  if (program.smooth.length > 0)
    throw refusal(
      format,
      "this term is no cone",
      "Write it with norms, squares or matrix inequalities.",
      program.smooth[0].at,
    );

  const entries = entriesOf(program);
  const cones: OutputCone[] = [...program.cones];
  const isQuadratic = program.quadratic.value.length > 0;
  let [cost, width] = [program.objective, program.columns];
  if (isQuadratic && format !== "mps") {
    const bound = columnForm(width++);
    const forms = costCone(program, bound);
    addForms(
      entries,
      cones.reduce((sum, cone) => sum + rowCount(cone), 0),
      forms,
    );
    cones.push({ kind: "second-order", size: forms.length });
    cost = sumOf(cost, bound);
  }
  const rows = entries.toRows();
  if (format === "mps") requireLinear(program, rows, instance);

  const sign = senseOf(instance);
  const costs = new Float64Array(width);
  cost.columns.forEach((column, k) => (costs[column] = sign * cost.weights[k]));
  const declared = variables.flatMap((variable) =>
    entryNames(variable).map((name) => ({ name, integer: variable.integer })),
  );
  return {
    title,
    sense: objective?.sense ?? "minimize",
    columns: Array.from(costs, (own, j): OutputColumn => ({
      ...(declared[j] ?? { name: `auxiliary${j - declared.length + 1}`, integer: false }),
      cost: own,
    })),
    constant: sign * cost.constant,
    quadratic: isQuadratic && format === "mps" ? upperTriangle(program, sign) : undefined,
    rows,
    cones,
    describeRow: (row) => {
      const constraint = blockOfRow(program, row)?.constraint;
      return { name: constraint?.name ?? "epigraph", isDeclared: constraint?.origin === "attribute" };
    },
  };
}
