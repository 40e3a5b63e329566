import type { Finding, Location } from "../base/finding";
import { makeFinding } from "../base/input-error";
import { brief } from "../base/wording";
import { basisDependence } from "../forms/basis";
import { PartMaker } from "../forms/parts";
import { Degree } from "../model/graph";
import { describeConstraint, type Block, type Instance } from "../model/instance";
import type { AtomTable } from "../model/lowering/atoms";
import type { Linear } from "../model/lowering/linear";
import { spreadPoints } from "../separation/scan";
import { isOverContinuum } from "../separation/violation";
import type { Solution } from "./workbench";

interface Line {
  readonly at: Location;
  readonly description: string;
  readonly constraints: string[];
}

/** The numbers that are added up in one place, as decimal logarithms by column. */
interface Row {
  readonly line: Line;
  readonly logs: Map<number, number>;
}

const CONSTANT_COLUMN = -1;
/** In decades: the range of a row as written, and what the best units for all rows and variables leave of it. */
const WIDE_RANGE = 9;
const INCURABLE_RANGE = 6;
/** In a problem that was solved, tiny numbers such as cos(pi / 2) have done no harm. Only huge ones are worth a word. */
const HUGE = 9;
const NEARLY_DEPENDENT = 1e10;
const SWEEPS = 60;
const MOST_LINES = 3;

function lineOf({ constraint }: Block): Line {
  return { at: constraint.at, description: describeConstraint(constraint), constraints: [constraint.name] };
}

/** One row with the largest size of each coefficient among the forms, and the rows inside their nonlinear terms. */
function rowsOf(forms: readonly Linear[], line: Line, table: AtomTable, seen: Set<number>, hasConstant = true): Row[] {
  const logs = new Map<number, number>();
  const inner: Row[][] = [];
  const note = (column: number, value: number): void => {
    const log = Math.log10(Math.abs(value));
    if (Number.isFinite(log)) logs.set(column, Math.max(log, logs.get(column) ?? -Infinity));
  };
  for (const { constant, columns, weights } of forms) {
    if (hasConstant) note(CONSTANT_COLUMN, constant);
    columns.forEach((column, k) => {
      note(column, weights[k]);
      const atom = seen.has(column) ? undefined : table.atomAt(column);
      seen.add(column);
      if (forms.length === 1) for (const arg of atom?.args ?? []) inner.push(rowsOf([arg], line, table, seen));
    });
  }
  return [{ line, logs }, ...inner.flat()];
}

function dataRows(instance: Instance): Row[] {
  const maker = new PartMaker(instance);
  const seen = new Set<number>();
  const rows = instance.blocks.flatMap((block) => {
    const line = lineOf(block);
    const points = block.domain ? spreadPoints(block.domain, 7) : [undefined];
    const parts = points.map((point) => maker.part(block, point));
    return (parts[0]?.forms ?? []).flatMap((first, k) => {
      // A limit that the origin meets often stands for "no limit", whatever its size.
      const isLimit = block.cone === "nonnegative" && first.constant > 0;
      return rowsOf(
        parts.map(({ forms }) => forms[k]),
        line,
        maker.table,
        seen,
        !isLimit,
      );
    });
  });
  const { objective } = instance.model;
  if (!objective) return rows;
  const line = { at: objective.at, description: "the objective", constraints: [] };
  return [...rows, ...rowsOf([maker.objective()], line, maker.table, seen, false)];
}

function extremes(values: Iterable<number>): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return [least, most];
}

/** The units of the columns that bring all logarithms nearest to zero in least squares (Curtis and Reid 1972). */
function bestUnits(rows: readonly Row[]): Map<number, number> {
  const units = new Map<number, number>();
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const totals = new Map<number, { sum: number; count: number }>();
    for (const { logs } of rows) {
      let mean = 0;
      for (const [column, log] of logs) mean += (log - (units.get(column) ?? 0)) / logs.size;
      for (const [column, log] of logs) {
        const { sum, count } = totals.get(column) ?? { sum: 0, count: 0 };
        totals.set(column, { sum: sum + log - mean, count: count + 1 });
      }
    }
    for (const [column, { sum, count }] of totals) units.set(column, sum / count);
  }
  return units;
}

function rangeFindings(instance: Instance, isSolved: boolean): Finding[] {
  const rows = dataRows(instance).filter(({ logs }) => logs.size > 1);
  const suspects = rows
    .map((row) => ({ ...row, range: extremes(row.logs.values()) }))
    .filter(({ range: [least, most] }) => most - least >= WIDE_RANGE && (!isSolved || most >= HUGE));
  if (suspects.length === 0) return [];
  const units = bestUnits(rows);
  const incurable = suspects
    .map((row) => {
      const [least, most] = extremes([...row.logs].map(([column, log]) => log - (units.get(column) ?? 0)));
      return { ...row, left: most - least };
    })
    .filter(({ left }) => left >= INCURABLE_RANGE)
    .sort((a, b) => b.left - a.left);
  const blamed = new Set<Location>();
  return incurable
    .filter(({ line }) => blamed.size < MOST_LINES && !blamed.has(line.at) && blamed.add(line.at))
    .map(({ line: { at, description, constraints }, range }) => {
      const [least, most] = range.map((log) => brief(10 ** log, 2));
      const message = `The numbers in ${description} range from ${least} to ${most}, and no choice of units evens them out, so rounding swamps the small terms. Drop terms that are negligible, lower a huge weight, or measure the variables from a point near the solution.`;
      return makeFinding(isSolved ? "info" : "warning", "ill-scaled", message, at, { constraints });
    });
}

function basisFindings(instance: Instance, isSolved: boolean): Finding[] {
  const dependence = basisDependence(instance);
  if (!(dependence > NEARLY_DEPENDENT)) return [];
  const block = instance.blocks.filter(isOverContinuum).find(({ expression }) => expression.degree !== Degree.free);
  if (!block) return [];
  const { at, description, constraints } = lineOf(block);
  const message = `The functions that multiply the variables in ${description} are nearly dependent (condition number about ${brief(dependence, 1)}), which costs up to ${Math.min(16, Math.round(Math.log10(dependence)))} of 16 digits. Write a polynomial with \`chebyshev(k, s)\` instead of powers, with the interval centred and scaled so that s runs over [-1, 1].`;
  return [makeFinding(isSolved ? "info" : "warning", "ill-scaled", message, at, { constraints })];
}

/** Lines whose numbers no rescaling of rows and variables can even out, and bases that are nearly dependent. */
export function scalingFindings({ instance, verdict }: Solution): Finding[] {
  const isSolved = verdict.status !== "inaccurate";
  const ofBasis = basisFindings(instance, isSolved);
  return ofBasis.length > 0 ? ofBasis : rangeFindings(instance, isSolved);
}
