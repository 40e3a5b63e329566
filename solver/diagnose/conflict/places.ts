// A place is the smallest thing that can be blamed: one entry of one member of a constraint, at one index point.
import { largestMagnitude } from "../../base/vectors";
import * as build from "../../model/build";
import { bindingsAt } from "../../model/evaluate";
import { sizeOf, type Node } from "../../model/graph";
import type { Block } from "../../model/instance";
import type { Solution } from "../workbench";
import { independentWeights } from "./caratheodory";

export interface Place {
  readonly block: Block;
  readonly point?: Float64Array;
  /** Of an entrywise constraint with several entries. */
  readonly entry?: number;
}

export interface Support {
  /** Those that weigh most come first. */
  readonly places: Place[];
  /** Whether their weighted rows are independent. Affine rows are then a minimal conflict (Gleeson and Ryan 1990). */
  readonly isIndependent: boolean;
}

/** What a place adds to the contradiction: the slope in each unknown, and last the constant. */
interface Contribution {
  readonly place: Place;
  readonly terms: Map<number, number>;
}

const NOISE = 1e-9;
const MOST_PIVOTING_WORK = 1e9;

function contributions({ instance, candidate: { evidence }, verdict }: Solution): Contribution[] {
  if (evidence?.kind !== "contradiction") return [];
  const { program, conic, z } = evidence;
  const { A, b } = conic;
  const found = new Map<string, Contribution>();
  program.origins.part.forEach((k, row) => {
    if (k < 0 || z[row] === 0) return;
    const { block, point, entry: only } = program.parts[k];
    const hasEntries = (block.cone === "zero" || block.cone === "nonnegative") && sizeOf(block.expression) > 1;
    const entry = hasEntries ? (only ?? program.origins.form[row]) : undefined;
    const { values } = verdict.multipliers[k];
    if (entry === undefined ? values.every((value) => value === 0) : values[entry] === 0) return;
    const own = found.get(`${k} ${entry}`) ?? { place: { block, point, entry }, terms: new Map<number, number>() };
    found.set(`${k} ${entry}`, own);
    const add = (j: number, term: number): unknown => own.terms.set(j, (own.terms.get(j) ?? 0) + term * z[row]);
    for (let p = A.start[row]; p < A.start[row + 1]; p++)
      if (A.column[p] < instance.unknowns) add(A.column[p], A.value[p]);
    add(instance.unknowns, b[row]);
  });
  return [...found.values()];
}

/** Few places that carry the certificate of an infeasible solution. It is a guess until a solve has confirmed it. */
export function supportOf(solution: Solution): Support {
  const all = contributions(solution);
  const columns = new Map<number, { position: number; size: number }>();
  for (const { terms } of all) {
    for (const [j, term] of terms) {
      const column = columns.get(j) ?? { position: columns.size, size: Number.MIN_VALUE };
      columns.set(j, column);
      column.size = Math.max(column.size, Math.abs(term));
    }
  }
  const weighed = all
    .map(({ place, terms }) => {
      const vector = new Map<number, number>();
      for (const [j, term] of terms) {
        const column = columns.get(j);
        if (column) vector.set(column.position, term / column.size);
      }
      return { place, vector, size: largestMagnitude([...terms.values()]) };
    })
    .sort((a, b) => b.size - a.size);
  const isIndependent = Math.max(all.length / 10, columns.size) * columns.size ** 2 <= MOST_PIVOTING_WORK;
  const vectors = weighed.map(({ vector }) => vector);
  const weights = isIndependent ? independentWeights(vectors, columns.size) : undefined;
  const places = weighed
    .map(({ place, vector, size }, k) => {
      const weight = weights?.[k] ?? 1;
      return { place, size: weight * size, share: weight * largestMagnitude([...vector.values()]) };
    })
    .filter(({ share }) => share > NOISE)
    .sort((a, b) => b.size - a.size)
    .map(({ place }) => place);
  return { places, isIndependent };
}

/** The constraint at that place alone, as a new finite block. */
export function blockAt({ block, point, entry }: Place): Block {
  if (!point && entry === undefined) return { ...block };
  const bindings = block.domain && point && bindingsAt(block.domain.symbols, point);
  const atPoint = build.substitution((node) => {
    if (node.indices.length === 0) return node;
    const value = node.op === "index" && bindings?.get(node.symbol);
    return value ? build.constant(value, node, node.at) : undefined;
  });
  const narrowed = (node: Node): Node =>
    entry === undefined || sizeOf(node) === 1
      ? atPoint(node)
      : build.select(atPoint(node), [entry], build.SCALAR, node.at);
  const { expression, sides } = block;
  return {
    ...block,
    domain: undefined,
    expression: narrowed(expression),
    sides: sides && [narrowed(sides[0]), narrowed(sides[1])],
  };
}
