// The steps of a compiled expression. Each works on a batch of cases, and gives exactly the interpreter's number, or NaN.
import { columnOf, type Shape, type Variable } from "../../model/graph";
import { numberPower } from "../elaborate/arithmetic";
import { numberRemainder } from "../builtins/entrywise";

/** One number for each case of a batch. */
export type Lane = Float64Array;
export type Step = (count: number, out: Lane, a: Lane, b: Lane, c: Lane) => void;

// Each step has a loop of its own: a shared one would call a function, and box a number, for every case.

export const add: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = 0 + a[k] + b[k];
};

export const subtract: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = 0 + a[k] - b[k];
};

export const multiply: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = a[k] * b[k];
};

export const divide: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = b[k] === 0 ? NaN : a[k] / b[k];
};

export const power: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = b[k] === 2 ? a[k] * a[k] : numberPower(a[k], b[k]);
};

export const remainder: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) {
    const top = a[k] | 0;
    const bottom = b[k] | 0;
    const isSmallWhole = top === a[k] && bottom === b[k] && top >= 0 && bottom > 0;
    out[k] = isSmallWhole ? top % bottom : numberRemainder(a[k], b[k]);
  }
};

export const larger: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = Math.max(a[k], b[k]);
};

/** The interpreter negates twice, which leaves no negative zero. */
export const smaller: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++) out[k] = 0 + Math.min(a[k], b[k]);
};

export const choose: Step = (count, out, test, then, otherwise) => {
  for (let k = 0; k < count; k++) out[k] = test[k] === 0 ? otherwise[k] : Number.isNaN(test[k]) ? NaN : then[k];
};

/** What a comparison is worth when its left side is below, at and above its right side. */
export function comparison(below: number, equal: number, above: number): Step {
  return (count, out, a, b) => {
    for (let k = 0; k < count; k++) out[k] = a[k] < b[k] ? below : a[k] > b[k] ? above : a[k] === b[k] ? equal : NaN;
  };
}

export function applying(fn: (a: number, b: number) => number): Step {
  return (count, out, a, b) => {
    for (let k = 0; k < count; k++) out[k] = Number.isNaN(a[k]) || Number.isNaN(b[k]) ? NaN : fn(a[k], b[k]);
  };
}

/** Turns subscripts into positions from 0. */
export function placing(first: number, length: number): Step {
  return (count, out, a) => {
    for (let k = 0; k < count; k++) {
      const place = a[k] - first;
      out[k] = Number.isInteger(a[k]) && place >= 0 && place < length ? place : NaN;
    }
  };
}

export function lookingUp(matrices: readonly Float64Array[], cols: number): Step {
  return (count, out, matrix, row, col) => {
    for (let k = 0; k < count; k++) {
      const entry = row[k] * cols + col[k];
      out[k] = entry >= 0 && matrix[k] >= 0 ? matrices[matrix[k]][entry] : NaN;
    }
  };
}

/** How many values a range from a to b has. */
export const counting: Step = (count, out, a, b) => {
  for (let k = 0; k < count; k++)
    out[k] = Number.isSafeInteger(a[k]) ? Math.max(0, Math.floor(b[k] + 1e-9) - a[k] + 1) : NaN;
};

type Origin = readonly [number, number];

/** Turns two subscripts into `offset` plus the position of the entry by rows, or into NaN. */
function placeEntries(count: number, out: Lane, a: Lane, b: Lane, layout: Float64Array): void {
  // Read as doubles once, so that the loop converts nothing.
  const [rows, cols, down, across, offset] = [layout[0], layout[1], layout[2], layout[3], layout[4]];
  for (let k = 0; k < count; k++) {
    const row = a[k] - down;
    const col = b[k] - across;
    if (row >= 0 && row < rows && col >= 0 && col < cols && (row | 0) === row && (col | 0) === col)
      out[k] = offset + row * cols + col;
    else out[k] = NaN;
  }
}

/** Turns two subscripts into an entry of a matrix. */
export function reading(data: Float64Array, { rows, cols }: Shape, origin: Origin): Step {
  const layout = Float64Array.of(rows, cols, ...origin, 0);
  return (count, out, a, b) => {
    placeEntries(count, out, a, b, layout);
    for (let k = 0; k < count; k++) if (out[k] >= 0) out[k] = data[out[k]];
  };
}

/** Turns two subscripts of a variable into a position among the unknowns. */
export function locating(variable: Variable, origin: Origin): Step {
  const { rows, cols, offset, symmetric } = variable;
  const layout = Float64Array.of(rows, cols, ...origin, symmetric ? 0 : offset);
  return (count, out, a, b) => {
    placeEntries(count, out, a, b, layout);
    if (symmetric) for (let k = 0; k < count; k++) if (out[k] >= 0) out[k] = columnOf(variable, out[k]);
  };
}
