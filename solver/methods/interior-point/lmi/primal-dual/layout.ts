// Writes the records that `linalg/kernels/assembly/lmi-block.ts` declares, field by field in its order.
import type { Arena } from "../../../../linalg/kernels/arena";
import { minimumDegreeOrder } from "../../../../linalg/ordering";
import type { LmiBlock } from "../problem";
import { Terms } from "./terms";

/** The width of the kernels' strips, which may read that far past the end of a matrix. */
export const STRIP = 16;
const LEAST_REORDERED = 48;
/** Entries for the tridiagonal matrix of a step length. */
const LANCZOS_ROOM = 128;

export interface LaidBlock {
  readonly address: number;
  readonly order: number;
  /** The row that each row of the given block has become. */
  readonly place: Int32Array;
  /** In the order of their matrices. */
  readonly variables: Int32Array;
  readonly z: Float64Array;
  readonly target: Float64Array;
  readonly spare: Float64Array;
  /** The scratch entries that a thread needs. */
  readonly workSize: number;
}

type Field = number | Int32Array | Float64Array;

export function record(arena: Arena, ...fields: Field[]): number {
  return ints(
    arena,
    fields.map((field) => (typeof field === "number" ? field : field.byteOffset)),
  ).byteOffset;
}

export function ints(arena: Arena, source: ArrayLike<number>): Int32Array {
  const copy = arena.ints(source.length);
  copy.set(source);
  return copy;
}

/** A fill-reducing order for the slack, where it is sparse. */
function placeRows({ order, matrices: { row, col } }: LmiBlock): Int32Array {
  const place = new Int32Array(order).map((_, i) => i);
  if (order < LEAST_REORDERED) return place;
  const isSeen = new Uint8Array(order * order);
  const first: number[] = [];
  const second: number[] = [];
  for (let p = 0; p < row.length; p++) {
    if (row[p] === col[p] || isSeen[row[p] * order + col[p]]) continue;
    isSeen[row[p] * order + col[p]] = 1;
    first.push(row[p]);
    if (8 * second.push(col[p]) > order * order) return place;
  }
  minimumDegreeOrder(order, first, second).forEach((index, rank) => (place[index] = rank));
  return place;
}

/** Numbers the places of a block that hold an entry, in the order of their first use. */
class Positions {
  count = 0;
  readonly row: Int32Array;
  readonly col: Int32Array;
  /** For both triangles, one more than the position. */
  readonly table: Int32Array;

  constructor(
    arena: Arena,
    private readonly order: number,
    most: number,
  ) {
    this.row = arena.ints(most);
    this.col = arena.ints(most);
    this.table = new Int32Array(order * order);
  }

  of(i: number, j: number): number {
    const { table, order } = this;
    if (table[i * order + j] === 0) {
      this.row[this.count] = i > j ? i : j;
      this.col[this.count] = i > j ? j : i;
      table[i * order + j] = table[j * order + i] = ++this.count;
    }
    return table[i * order + j] - 1;
  }
}

/** `slack` is the diagonal of the starting slack. It and the constant matrix count as variables `m + 1` and `m`. */
export function layBlock(arena: Arena, block: LmiBlock, slack: number, m: number): LaidBlock {
  const { order: n, variables } = block;
  const { start, row, col, value } = block.matrices;
  const count = variables.length;
  const place = placeRows(block);
  // A matrix is paired with those before it, so the sparse ones go first and few positions are needed for them.
  const sorted = Array.from(variables.keys()).sort((a, b) => start[a + 1] - start[a] - start[b + 1] + start[b]);
  sorted.push(count);

  const entries = start[count + 1] + n;
  const positions = new Positions(arena, n, Math.min(entries, (n * (n + 1)) / 2));
  const data = { start: arena.ints(count + 3), index: arena.ints(entries), value: arena.floats(entries) };
  const [variable, reach, firstVector] = [arena.ints(count + 2), arena.ints(count + 1), arena.ints(count + 1)];
  const terms = new Terms(block.matrices, place);
  const byPosition = new Float64Array(positions.row.length);
  const appendData = (t: number, k: number): void => {
    const { index } = data;
    const first = data.start[t];
    let end = first;
    let isSorted = true;
    for (let p = start[k]; p < start[k + 1]; p++, end++) {
      index[end] = positions.of(place[row[p]], place[col[p]]);
      byPosition[index[end]] = data.value[end] = row[p] === col[p] ? value[p] / 2 : value[p];
      if (end > first && index[end] < index[end - 1]) isSorted = false;
    }
    data.start[t + 1] = end;
    if (isSorted) return;
    index.subarray(first, end).sort();
    for (let q = first; q < end; q++) data.value[q] = byPosition[index[q]];
  };
  let width = 0;
  sorted.forEach((k, t) => {
    appendData(t, k);
    variable[t] = k < count ? variables[k] : m;
    reach[t] = positions.count;
    if (k === count) return;
    terms.append(k);
    firstVector[t + 1] = terms.vectorCount;
    width = Math.max(width, firstVector[t + 1] - firstVector[t]);
  });
  variable[count + 1] = m + 1;
  data.start[count + 2] = entries;
  for (let i = 0; i < n; i++) data.index[entries - n + i] = positions.of(i, i);
  data.index.subarray(entries - n).sort();
  data.value.fill(slack / 2, entries - n);

  const termValues = arena.floats(terms.value.length);
  termValues.set(terms.value);
  const step = layStep(arena, positions, n);
  const triangle = (): number =>
    record(arena, arena.ints(n + 1), arena.ints((n * (n - 1)) / 2), arena.floats((n * (n - 1)) / 2));
  const [z, zFactor, target, spare] = [0, 0, 0, 0].map(() => arena.floats(n * n + STRIP));
  const address = record(
    arena,
    ...[n, count, positions.count, variable, record(arena, data.start, data.index, data.value), reach],
    ...[positions.row, positions.col, firstVector],
    record(arena, ints(arena, terms.start), ints(arena, terms.index), termValues),
    ...[step.rows, step.position, triangle(), triangle(), arena.floats(n), arena.floats(positions.count)],
    ...[z, zFactor, target, spare],
  );
  const forSchur = 2 * (n + STRIP) + positions.count + 2 * n * width + n * n;
  return {
    address,
    order: n,
    place,
    variables: variable.subarray(0, count),
    z,
    target,
    spare,
    workSize: Math.max(forSchur, 2 * STRIP * n + LANCZOS_ROOM),
  };
}

function layStep(arena: Arena, { table, count }: Positions, n: number): { rows: number; position: Int32Array } {
  const [start, index, position] = [arena.ints(n + 1), arena.ints(2 * count), arena.ints(2 * count)];
  for (let i = 0, p = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      if (table[i * n + j] === 0) continue;
      index[p] = j;
      position[p++] = table[i * n + j] - 1;
    }
    start[i + 1] = p;
  }
  return { rows: record(arena, start, index, arena.floats(2 * count)), position };
}
