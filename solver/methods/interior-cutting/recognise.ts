import type { Reduced } from "./reduced";

/**
 * A literal is 2 j for "column j is 1", and 2 j + 1 for "column j is 0". `arcs[a * items + b]` is the literal that
 * puts item a before item b.
 */
export interface Ordering {
  readonly items: number;
  readonly arcs: Int32Array;
}

/** Three literals for each row, if every row says that three literals are not all true, or says nothing. */
function forbiddenTriples({ rows, instance, place, sign, offset }: Reduced): Int32Array | undefined {
  const triples = new Int32Array(3 * instance.families.reduce((sum, { rowCount }) => sum + rowCount, rows.length));
  let [end, fits] = [0, true];
  const take = (constant: number, columns: ArrayLike<number>, weights: ArrayLike<number>, width: number): void => {
    let least = constant;
    for (let k = 0; k < width; k++) least += Math.min(0, weights[k]);
    if (least >= 0) return;
    fits &&= width === 3;
    for (let k = 0; fits && k < 3; k++) {
      fits = Math.abs(weights[k]) === -least;
      triples[end++] = 2 * columns[k] + Number(weights[k] > 0);
    }
  };
  for (const { constant, columns, weights } of rows) take(constant, columns, weights, columns.length);
  const [columns, weights] = [new Int32Array(3), new Float64Array(3)];
  for (const family of instance.families) {
    if (!fits) break;
    family.forEachRow((row) => {
      if (!(fits &&= row.columns.length <= 3)) return;
      let [constant, width] = [row.constant, 0];
      for (let k = 0; k < row.columns.length; k++) {
        const j = row.columns[k];
        constant += row.weights[k] * offset[j];
        if (sign[j] === 0) continue;
        let slot = 0;
        while (slot < width && columns[slot] !== place[j]) slot++;
        if (slot === width) [columns[slot], weights[width++]] = [place[j], 0];
        weights[slot] += sign[j] * row.weights[k];
      }
      take(constant, columns, weights, width);
    });
  }
  return fits && end > 0 ? triples.subarray(0, end) : undefined;
}

/** The other two literals of each triple with this one, as a map from either to the other. */
function companions(triples: Int32Array, literal: number): Map<number, number> {
  const pairs = new Map<number, number>();
  for (let p = triples.indexOf(literal); p >= 0; p = triples.indexOf(literal, p + 1)) {
    const first = p - (p % 3);
    const [a, b] = [triples[first + ((p + 1) % 3)], triples[first + ((p + 2) % 3)]];
    pairs.set(a, b).set(b, a);
  }
  return pairs;
}

/** Names the items on the guess that the triples are the 3-cycles of a complete digraph. */
function guessedOrdering(triples: Int32Array, columns: number): Ordering | undefined {
  // The first triple is the cycle 0 → 1 → 2 → 0. Each cycle 0 → 1 → k → 0 names an item k, and of its two other arcs
  // only 1 → k lies in a cycle with 2 → 1.
  const throughFirst = companions(triples, triples[0]);
  const throughSecond = companions(triples, triples[1] ^ 1);
  const intoZero = [triples[0] ^ 1, triples[2]];
  for (const [arc, next] of throughFirst) if (throughSecond.has(arc)) intoZero.push(next);
  const items = intoZero.length + 1;
  if (items * (items - 1) * (items - 2) > triples.length) return undefined;

  const arcs = new Int32Array(items * items).fill(-1);
  const name = (a: number, b: number, literal: number): void => {
    [arcs[a * items + b], arcs[b * items + a]] = [literal, literal ^ 1];
  };
  const tailInto = new Int32Array(2 * columns);
  intoZero.forEach((literal, k) => name((tailInto[literal] = k + 1), 0, literal));
  for (let p = 0; p < triples.length; p++) {
    const a = tailInto[triples[p]];
    for (let turn = 1; a > 0 && turn < 3; turn++) {
      const first = p - (p % 3);
      const b = tailInto[triples[first + ((p + turn) % 3)] ^ 1];
      if (b > 0) name(b, a, triples[first + ((p + 3 - turn) % 3)]);
    }
  }
  return { items, arcs };
}

/** Whether each pair has a column of its own, and the triples are all the 3-cycles and nothing else. */
function isExactly({ items, arcs }: Ordering, triples: Int32Array, columns: number): boolean {
  const [tail, head] = [new Int32Array(2 * columns).fill(-1), new Int32Array(2 * columns).fill(-2)];
  for (let a = 0; a < items; a++) {
    for (let b = 0; b < items; b++) {
      if (a === b) continue;
      const literal = arcs[a * items + b];
      if (literal < 0 || tail[literal] >= 0) return false;
      [tail[literal], head[literal]] = [a, b];
    }
  }
  const seen = new Uint8Array(items ** 3);
  let cycles = 0;
  for (let p = 0; p < triples.length; p += 3) {
    const first = triples[p];
    const isInOrder = head[first] === tail[triples[p + 1]];
    const second = triples[isInOrder ? p + 1 : p + 2];
    const third = triples[isInOrder ? p + 2 : p + 1];
    const [a, b, c] = [tail[first], tail[second], tail[third]];
    if (head[first] !== b || head[second] !== c || head[third] !== a) return false;
    const key = Math.min((a * items + b) * items + c, (b * items + c) * items + a, (c * items + a) * items + b);
    cycles += 1 - seen[key];
    seen[key] = 1;
  }
  return 3 * cycles === items * (items - 1) * (items - 2);
}

/** The linear ordering that the rows spell, if they spell one and no more. Columns in no row may stand beside it. */
export function orderingOf(reduced: Reduced): Ordering | undefined {
  const { box, integers, cost, rows, hasCrossedBounds } = reduced;
  const isBinary = integers.length === cost.length && integers.every((j) => box.lower[j] === 0 && box.upper[j] === 1);
  if (!isBinary || hasCrossedBounds || rows.some(({ isEquality }) => isEquality)) return undefined;
  const triples = forbiddenTriples(reduced);
  const guess = triples && guessedOrdering(triples, cost.length);
  return guess && isExactly(guess, triples, cost.length) ? guess : undefined;
}
