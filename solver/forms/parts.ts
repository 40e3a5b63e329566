import { largestMagnitude } from "../base/vectors";
import { InputError } from "../base/input-error";
import { bindingsAt } from "../model/evaluate";
import { Degree, sizeOf } from "../model/graph";
import { describePlace, senseOf, type Block, type Instance } from "../model/instance";
import { AtomTable } from "../model/lowering/atoms";
import { constantForm, scaled, sumOf, type Linear } from "../model/lowering/linear";
import { Lowering } from "../model/lowering/lowering";
import { LEAST_BULK_ORDER, bulkForms, lowerInBulk, type BulkRows } from "./program/bulk";

/** A block, at one index point if it has a domain, as rows in its cone. */
export interface Part {
  readonly block: Block;
  readonly point?: Float64Array;
  /** The one entry of an entrywise block that this part holds; otherwise it holds all. */
  readonly entry?: number;
  /** For a matrix, its lower triangle row by row. */
  readonly forms: readonly Linear[];
  /** For a large affine matrix: the same rows, of which `forms` is then a costly copy. */
  readonly bulk?: BulkRows;
}

export function formCount(part: Part): number {
  return part.bulk?.b.length ?? part.forms.length;
}

function bulkPart(block: Block, point: Float64Array | undefined, bulk: BulkRows): Part {
  let forms: Linear[] | undefined;
  return {
    block,
    point,
    bulk,
    get forms(): Linear[] {
      return (forms ??= bulkForms(bulk));
    },
  };
}

export function lowerRows({ cone, expression }: Block, lowering: Lowering): Linear[] {
  if (cone !== "semidefinite") return lowering.entries(expression);
  const forms: Linear[] = [];
  for (let i = 0; i < expression.rows; i++)
    for (let j = 0; j <= i; j++) forms.push(lowering.entry(expression, i * expression.rows + j));
  return forms;
}

/** The part with `slack` added along the axis of its cone: to each row, to the head, or to the diagonal. */
export function loosened(part: Part, slack: Linear): Part {
  const { cone } = part.block;
  // Row k of a lower triangle lies on the diagonal when k + 1 is a triangular number.
  const isOnAxis = (k: number): boolean =>
    cone === "semidefinite"
      ? Number.isInteger(Math.sqrt(8 * k + 9))
      : cone === "second-order"
        ? k === 0
        : cone !== "zero";
  return { ...part, bulk: undefined, forms: part.forms.map((form, k) => (isOnAxis(k) ? sumOf(form, slack) : form)) };
}

/** Lowers the objective and the blocks of one instance over one table of atoms. */
export class PartMaker {
  readonly table: AtomTable;
  private readonly lowering: Lowering;

  constructor(readonly instance: Instance) {
    this.table = new AtomTable(instance.unknowns, instance.bounds);
    this.lowering = new Lowering(this.table);
  }

  /** To be minimized. */
  objective(): Linear {
    const { objective } = this.instance.model;
    if (!objective) return constantForm(0);
    const form = scaled(senseOf(this.instance), this.lowering.entry(objective.expression, 0));
    if (!this.isFinite(form, false))
      throw new InputError("value", "The objective has an infinite or undefined coefficient.", objective.at);
    return form;
  }

  finiteParts(): Part[] {
    return this.instance.blocks.filter((block) => !block.domain).map((block) => this.part(block));
  }

  part(block: Block, point?: Float64Array, entry?: number): Part {
    const lowering = block.domain && point ? this.lowering.at(bindingsAt(block.domain.symbols, point)) : this.lowering;
    if (
      block.cone === "semidefinite" &&
      block.expression.degree !== Degree.nonlinear &&
      block.expression.rows >= LEAST_BULK_ORDER
    ) {
      const bulk = lowerInBulk(block.expression, lowering);
      if (Number.isFinite(largestMagnitude(bulk.b) + largestMagnitude(bulk.A.value)))
        return bulkPart(block, point, bulk);
    }
    const isEntrywise = block.cone === "zero" || block.cone === "nonnegative";
    if (!isEntrywise || sizeOf(block.expression) === 1) entry = undefined;
    const forms = entry === undefined ? lowerRows(block, lowering) : [lowering.entry(block.expression, entry)];
    if (forms.every((form) => this.isFinite(form, block.cone === "nonnegative"))) return { block, point, entry, forms };
    const advice = point
      ? "Leave that point out of the index set, or give the value there with `if … then … else`."
      : "Only a bound may be `inf`.";
    const place = describePlace(block, point);
    throw new InputError("value", `A number in ${place} is undefined or infinite. ${advice}`, block.constraint.at, {
      constraints: [block.constraint.name],
    });
  }

  private isFinite(form: Linear, mayBeBound: boolean, seen?: Set<number>): boolean {
    if (mayBeBound ? Number.isNaN(form.constant) : !Number.isFinite(form.constant)) return false;
    for (let k = 0; k < form.columns.length; k++) {
      if (!Number.isFinite(form.weights[k])) return false;
      const atom = this.table.atomAt(form.columns[k]);
      if (!atom || (seen ??= new Set()).has(form.columns[k])) continue;
      seen.add(form.columns[k]);
      const isMax = atom.kind === "aggregate" && atom.fn.name === "max";
      if (!atom.args.every((arg) => (isMax && arg.constant === -Infinity) || this.isFinite(arg, false, seen)))
        return false;
    }
    return true;
  }
}
