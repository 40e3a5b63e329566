import { SparseLdl } from "../../linalg/ldl";

/**
 * A sparse symmetric matrix that is filled by the same sequence of `add` calls every time. The first pass records the
 * pattern, and later ones only follow it.
 */
export class Assembly {
  readonly first: number[] = [];
  readonly second: number[] = [];
  values: Float64Array = new Float64Array(0);
  private places: Map<number, number> | undefined = new Map();
  private readonly slots: number[] = [];
  private next = 0;

  /** The diagonal entries of the first `size` rows come first among the values. */
  constructor(size: number) {
    for (let i = 0; i < size; i++) this.place(i, i);
  }

  readonly add = (i: number, j: number, value: number): void => {
    if (this.places) this.slots.push(this.place(i, j));
    else this.values[this.slots[this.next++]] += value;
  };

  /** Ends the first pass. The factorization shares the values. */
  analyse(size: number): SparseLdl {
    const ldl = new SparseLdl(size, this.first, this.second);
    this.places = undefined;
    this.values = ldl.values;
    return ldl;
  }

  clear(): void {
    this.values.fill(0);
    this.next = 0;
  }

  /** out := M v, for the matrix with this pattern and the given values. */
  multiply(out: Float64Array, values: Float64Array, v: Float64Array): void {
    const { first, second } = this;
    out.fill(0);
    for (let k = 0; k < values.length; k++) {
      const i = first[k];
      const j = second[k];
      out[i] += values[k] * v[j];
      if (i !== j) out[j] += values[k] * v[i];
    }
  }

  private place(i: number, j: number): number {
    const key = i > j ? (i * (i + 1)) / 2 + j : (j * (j + 1)) / 2 + i;
    const known = this.places?.get(key);
    if (known !== undefined) return known;
    this.places?.set(key, this.first.length);
    this.first.push(i);
    return this.second.push(j) - 1;
  }
}
