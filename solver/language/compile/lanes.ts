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

/** The position of an entry by rows, from its two subscripts, or -1. */
function entryAt(row: number, col: number, rows: number, cols: number): number {
  const [i, j] = [row | 0, col | 0];
  return i === row && j === col && i >= 0 && i < rows && j >= 0 && j < cols ? i * cols + j : -1;
}

/** Turns two subscripts into an entry of a matrix. */
export function reading(data: Float64Array, { rows, cols }: Shape, [down, across]: Origin): Step {
  return (count, out, a, b) => {
    for (let k = 0; k < count; k++) {
      const entry = entryAt(a[k] - down, b[k] - across, rows, cols);
      out[k] = entry < 0 ? NaN : data[entry];
    }
  };
}

/** Turns two subscripts of a variable into a position among the unknowns. */
export function locating(variable: Variable, [down, across]: Origin): Step {
  const { rows, cols, offset, symmetric } = variable;
  return (count, out, a, b) => {
    for (let k = 0; k < count; k++) {
      const entry = entryAt(a[k] - down, b[k] - across, rows, cols);
      out[k] = entry < 0 ? NaN : symmetric ? columnOf(variable, entry) : offset + entry;
    }
  };
}
