/** The degree of the models, by the number of index dimensions. */
const ORDERS = [16, 16, 8, 6, 4, 4];

function exponentsOfDegree(dimension: number, degree: number): number[][] {
  if (dimension === 1) return [[degree]];
  return Array.from({ length: degree + 1 }, (_, rest) =>
    exponentsOfDegree(dimension - 1, rest).map((tail) => [degree - rest, ...tail]),
  ).flat();
}

/** The monomials up to a degree, numbered by rising degree: 0 is the constant and 1 + i is coordinate i. */
export class Monomials {
  /** The cost of all arithmetic on these monomials so far, counted and not timed. A unit is about two nanoseconds. */
  work = 0.5;
  readonly order: number;
  readonly degrees: Int32Array;
  /** How many have at most each degree. */
  readonly counts: Int32Array;
  /** By axis, then monomial. */
  readonly exponents: Int32Array[];
  /** The product of two monomials; a row ends where the product would exceed the order. */
  readonly products: Int32Array[];
  /** By axis, the monomial with one factor of that coordinate less, or -1. */
  readonly lowered: Int32Array[];
  /** By axis, the monomials 1, u, u², … */
  readonly powers: Int32Array[];
  /** 1 for a monomial that is never negative. */
  readonly isSquare: Uint8Array;
  private readonly blanks: number[][];

  constructor(readonly dimension: number) {
    const order = (this.order = ORDERS[dimension] ?? 2);
    const upToOrder = Array.from({ length: order + 1 }, (_, degree) => degree);
    const all = upToOrder.flatMap((degree) => exponentsOfDegree(dimension, degree));
    const keys = all.map((exponents) => exponents.reduceRight((key, exponent) => key * (order + 1) + exponent, 0));
    const numbers = new Map(keys.map((key, m) => [key, m]));
    const numberOf = (key: number): number => numbers.get(key) ?? -1;
    const strides = all[0].map((_, axis) => (order + 1) ** axis);
    this.degrees = Int32Array.from(all, (exponents) => exponents.reduce((sum, exponent) => sum + exponent));
    this.counts = Int32Array.from(upToOrder, (degree) => this.degrees.lastIndexOf(degree) + 1);
    this.exponents = strides.map((_, axis) => Int32Array.from(all, (exponents) => exponents[axis]));
    this.products = keys.map((key, m) =>
      new Int32Array(this.counts[order - this.degrees[m]]).map((_, other) => numberOf(key + keys[other])),
    );
    this.lowered = strides.map((stride, axis) =>
      Int32Array.from(keys, (key, m) => (all[m][axis] > 0 ? numberOf(key - stride) : -1)),
    );
    this.powers = strides.map((stride) => Int32Array.from(upToOrder, (degree) => numberOf(degree * stride)));
    this.isSquare = Uint8Array.from(all, (exponents) => Number(exponents.every((exponent) => exponent % 2 === 0)));
    this.blanks = [[], ...all.map((_, m) => all.slice(0, m + 1).map(() => 0.5))].map((blank) => blank.fill(0));
  }

  /** Copying an array that already holds doubles is several times quicker than making a typed array. */
  zeros(length: number): number[] {
    return this.blanks[length].slice();
  }
}

const known: Monomials[] = [];

export function monomialsIn(dimension: number): Monomials {
  return (known[dimension] ??= new Monomials(dimension));
}
