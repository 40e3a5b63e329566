/** constant + Σ weights[k] * column[k], with no column twice and no zero weight. */
export interface Linear {
  readonly constant: number;
  readonly columns: readonly number[];
  readonly weights: readonly number[];
}

export function constantForm(constant: number): Linear {
  return { constant, columns: [], weights: [] };
}

/** Shared by the empty entries of sparse arrays. */
export const ZERO_FORM = constantForm(0);

export function columnForm(column: number, weight = 1): Linear {
  return { constant: 0, columns: [column], weights: [weight] };
}

export function isConstantForm(form: Linear): boolean {
  return form.columns.length === 0;
}

export function scaled(factor: number, form: Linear): Linear {
  if (factor === 1) return form;
  if (factor === 0) return constantForm(0);
  return {
    constant: factor * form.constant,
    columns: form.columns,
    weights: form.weights.map((weight) => factor * weight),
  };
}

export function shifted(form: Linear, offset: number): Linear {
  return { ...form, constant: form.constant + offset };
}

export function sameForm(a: Linear, b: Linear): boolean {
  if (a.constant !== b.constant || a.columns.length !== b.columns.length) return false;
  return a.columns.every((column, k) => column === b.columns[k] && a.weights[k] === b.weights[k]);
}

export function formValue(form: Linear, x: ArrayLike<number>): number {
  let value = form.constant;
  for (let k = 0; k < form.columns.length; k++) value += form.weights[k] * x[form.columns[k]];
  return value;
}

/** The terms that pass a test, with the constant. */
export function keeping(form: Linear, keep: (column: number, weight: number) => boolean): Linear {
  const kept = form.columns.map((_, k) => k).filter((k) => keep(form.columns[k], form.weights[k]));
  return {
    constant: form.constant,
    columns: kept.map((k) => form.columns[k]),
    weights: kept.map((k) => form.weights[k]),
  };
}

// Scratch space of `Accumulator.collect`: one more than the place of a column in the form being merged, else zero.
let places = new Int32Array(1024);

/** Gathers the terms of a form. Calls to `collect` may nest. */
export class Accumulator {
  private readonly columns: number[] = [];
  private readonly weights: number[] = [];
  private top = 0;
  private constant = 0;

  addConstant(value: number): void {
    this.constant += value;
  }

  addTerm(column: number, weight: number): void {
    this.columns[this.top] = column;
    this.weights[this.top++] = weight;
  }

  addForm(form: Linear, factor: number): void {
    this.constant += factor * form.constant;
    for (let k = 0; k < form.columns.length; k++) this.addTerm(form.columns[k], factor * form.weights[k]);
  }

  /** The sum of all that `fill` adds. */
  collect(fill: () => void): Linear {
    const { top: first, constant: outer, columns, weights } = this;
    this.constant = 0;
    fill();
    const end = this.top - first > 1 ? this.merge(first) : this.top;
    let kept = first;
    for (let k = first; k < end; k++) {
      if (weights[k] === 0) continue;
      columns[kept] = columns[k];
      weights[kept++] = weights[k];
    }
    const form = { constant: this.constant, columns: columns.slice(first, kept), weights: weights.slice(first, kept) };
    this.top = first;
    this.constant = outer;
    return form;
  }

  private merge(first: number): number {
    const { columns, weights } = this;
    let end = first;
    for (let k = first; k < this.top; k++) {
      const slot = placeSlot(columns[k]);
      if (slot >= places.length) {
        const grown = new Int32Array(2 * slot);
        grown.set(places);
        places = grown;
      }
      if (places[slot] > 0) {
        weights[places[slot] - 1] += weights[k];
      } else {
        columns[end] = columns[k];
        weights[end] = weights[k];
        places[slot] = ++end;
      }
    }
    for (let k = first; k < end; k++) places[placeSlot(columns[k])] = 0;
    return end;
  }
}

/** Columns may be negative. */
function placeSlot(column: number): number {
  return column >= 0 ? 2 * column : -2 * column - 1;
}

const shared = new Accumulator();

export function combination(terms: readonly (readonly [number, Linear])[]): Linear {
  return shared.collect(() => terms.forEach(([factor, form]) => shared.addForm(form, factor)));
}

export function sumOf(a: Linear, b: Linear): Linear {
  return combination([
    [1, a],
    [1, b],
  ]);
}

export function differenceOf(a: Linear, b: Linear): Linear {
  return combination([
    [1, a],
    [-1, b],
  ]);
}
