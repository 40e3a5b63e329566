// The contacts found so far, written as constraints: the reduced problem, and the margin problem that tests it.
import { FILE_START } from "../../base/input-error";
import { dot, euclideanNorm, largestMagnitude, moved } from "../../base/vectors";
import * as build from "../../model/build";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { Degree, sizeOf, type Node } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import { unknownsNode } from "../unknowns";
import {
  atMost,
  auxiliaryBlock,
  axisOf,
  needsInterior,
  newVariable,
  shiftedBlock,
  variantOf,
  writtenBlocks,
} from "../variants";
import type { Contact, Sign } from "./contact";
import type { Row, RowReader } from "./pin";

/** A row this close to the span of others is in it, and one beyond INDEPENDENT is not. Between, there is no telling. */
const DEPENDENT = 1e-9;
const INDEPENDENT = 1e-6;

/** The span of rows. Rounding makes dependent equalities contradict each other, so only independent ones are kept. */
class Span {
  private readonly basis: Row[] = [];
  private readonly scales: Row;

  constructor(all: readonly Row[], width: number) {
    const balanced = all.map((row) => row.map((entry, _, own) => Math.abs(entry) / (largestMagnitude(own) || 1)));
    this.scales = new Float64Array(width).map((_, j) => balanced.reduce((most, row) => Math.max(most, row[j]), 0) || 1);
  }

  /** The part of a row that lies outside, for the row at length 1. */
  rest(row: Row): Row {
    const scaled = row.map((entry, j) => entry / this.scales[j]);
    const length = euclideanNorm(scaled) || 1;
    return [...this.basis, ...this.basis].reduce<Row>(
      (left, axis) => moved(left, -dot(left, axis), axis),
      scaled.map((entry) => entry / length),
    );
  }

  /** Returns the row's distance from the span before. */
  add(row: Row): number {
    const rest = this.rest(row);
    const distance = euclideanNorm(rest);
    if (distance > DEPENDENT) this.basis.push(rest.map((entry) => entry / distance));
    return distance;
  }
}

export class Face {
  /** False if a contact is not smooth, or if it is unclear which equalities are independent. */
  readonly isReliable: boolean;
  /** The contact that each sign condition comes from. */
  readonly owners = new Map<Block, Contact>();
  private readonly equalities: Block[];
  /** Sign conditions that the equalities turn into 0 >= 0. */
  private readonly idle = new Set<Block>();
  private readonly tightenings = new Map<Block, { axis: Node; weight: Node }>();

  constructor(
    private readonly instance: Instance,
    contacts: readonly Contact[],
    /** Blocks that are tight over their whole index set. */
    flat: ReadonlySet<Block>,
    reader: RowReader,
  ) {
    const given = this.givenEqualities(reader);
    const implied = contacts.flatMap((contact) => contact.equalities());
    const signs = contacts.flatMap((contact) => contact.signs().map((sign) => ({ contact, ...sign })));
    const all = [...given, ...implied, ...signs.flatMap(({ rows }) => rows)];
    const span = new Span(all, instance.unknowns + 1);
    for (const row of given) span.add(row);
    const distances = implied.map((row) => span.add(row));
    this.isReliable =
      all.every((row) => row.every(Number.isFinite)) &&
      distances.every((own) => own <= DEPENDENT || own >= INDEPENDENT);
    this.equalities = implied
      .filter((_, k) => distances[k] > DEPENDENT)
      .map((row) => row.map((entry, _, own) => entry / largestMagnitude(own)))
      .map((row) => auxiliaryBlock({ cone: "zero", expression: this.expressionOf({ rows: [row], order: 1 }) }));
    for (const sign of signs) {
      const block = auxiliaryBlock({
        cone: sign.order > 1 ? "semidefinite" : "nonnegative",
        expression: this.expressionOf(sign),
      });
      this.owners.set(block, sign.contact);
      if (sign.rows.every((row) => euclideanNorm(span.rest(row)) <= DEPENDENT)) this.idle.add(block);
      const identity = Float64Array.from(sign.rows, (_, k) => (k % (sign.order + 1) === 0 ? 1 : 0));
      const axis = build.constant(identity, block.expression, FILE_START);
      this.tightenings.set(block, { axis, weight: build.scalar(1, FILE_START) });
    }
    for (const block of writtenBlocks(instance).filter((own) => needsInterior(own) && !flat.has(own))) {
      const own = contacts.filter(({ pin }) => pin.block === block);
      if (!block.domain && own.length > 0) continue;
      const weight = own.reduce(
        (product, contact) => build.times(product, contact.weight(), FILE_START),
        build.scalar(1, FILE_START),
      );
      this.tightenings.set(block, { axis: axisOf(block, instance.unknowns), weight });
    }
  }

  /** The user's blocks and the implied ones. */
  get blocks(): Block[] {
    return [...writtenBlocks(this.instance), ...this.equalities, ...this.owners.keys()];
  }

  /** It has the feasible points of the user's problem. */
  reducedProblem(): Instance {
    return variantOf(this.instance, { blocks: this.blocks.filter((block) => !this.idle.has(block)) });
  }

  /** Maximizes a margin, of at most 1, that fades toward each contact as fast as the constraint must. */
  marginProblem(): Instance {
    const at = FILE_START;
    const variable = newVariable(this.instance);
    const margin = build.variableNode(variable);
    const blocks = this.blocks.map((block) => {
      const { axis, weight } = this.tightenings.get(block) ?? {};
      return axis && weight ? shiftedBlock(block, build.negated(build.times(weight, margin, at), at), axis) : block;
    });
    blocks.push(auxiliaryBlock(atMost(margin, build.scalar(1, at))));
    return variantOf(this.instance, { blocks, variable, objective: { sense: "maximize", expression: margin, at } });
  }

  /** How far a margin of 1 tightens a block: at a point of its index set, or else at most. */
  tightening(block: Block, point?: Float64Array): number {
    const { axis, weight } = this.tightenings.get(block) ?? {};
    if (!axis || !weight) return 0;
    const values = new Evaluator(new Float64Array(0), block.domain && point && bindingsAt(block.domain.symbols, point));
    return largestMagnitude(values.value(axis)) * (point ? values.value(weight)[0] : 1);
  }

  private givenEqualities(reader: RowReader): Row[] {
    return this.instance.blocks
      .filter(({ cone, domain, expression }) => cone === "zero" && !domain && expression.degree === Degree.affine)
      .flatMap(({ expression }) =>
        Array.from({ length: sizeOf(expression) }, (_, entry) =>
          reader.read(build.select(expression, [entry], build.SCALAR, FILE_START), [], new Float64Array(0)),
        ),
      );
  }

  private expressionOf({ rows, order }: Sign): Node {
    const at = FILE_START;
    const coefficients = Float64Array.from(rows.flatMap((row) => [...row.subarray(0, -1)]));
    const matrix = build.constant(coefficients, { rows: rows.length, cols: this.instance.unknowns }, at);
    const constants = build.constant(
      Float64Array.from(rows, (row) => row[row.length - 1]),
      { rows: rows.length, cols: 1 },
      at,
    );
    const entries = build.plus(build.matmul(matrix, unknownsNode(this.instance), at), constants, at);
    return build.reshaped(entries, { rows: order, cols: order }, at);
  }
}
