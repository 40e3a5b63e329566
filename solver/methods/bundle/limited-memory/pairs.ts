/** A step s and the change u of the subgradient along it. `slot` is its place in the tables of products. */
export interface Pair {
  readonly slot: number;
  readonly s: Float64Array;
  readonly u: Float64Array;
}

/** s'v and u'v. One pass for both is about twice as fast as two. */
export function project({ s, u }: Pair, v: Float64Array): [number, number] {
  let alongStep = 0;
  let alongChange = 0;
  for (let j = 0; j < v.length; j++) {
    alongStep += s[j] * v[j];
    alongChange += u[j] * v[j];
  }
  return [alongStep, alongChange];
}

/** The last few pairs and their inner products. A new pair is drafted first, so that it can still be turned down. */
export class PairStore {
  /** Oldest first. */
  kept: readonly Pair[] = [];
  private readonly pool: Pair[];
  private readonly products: Record<"ss" | "su" | "uu", Float64Array>;

  constructor(
    n: number,
    public capacity: number,
    private readonly most: number,
  ) {
    this.pool = Array.from({ length: most + 1 }, (_, slot) => ({
      slot,
      s: new Float64Array(n),
      u: new Float64Array(n),
    }));
    const table = (): Float64Array => new Float64Array((most + 1) ** 2);
    this.products = { ss: table(), su: table(), uu: table() };
  }

  ss(a: Pair, b: Pair): number {
    return this.products.ss[this.place(a, b)];
  }

  /** a.s'b.u */
  su(a: Pair, b: Pair): number {
    return this.products.su[this.place(a, b)];
  }

  uu(a: Pair, b: Pair): number {
    return this.products.uu[this.place(a, b)];
  }

  grow(): void {
    this.capacity = Math.min(this.most, this.capacity + 1);
  }

  /** The pairs as they would be with this one as the newest. Assign them to `kept` to accept it. */
  draft(s: Float64Array, u: Float64Array): readonly Pair[] {
    const fresh = this.pool[this.pool.findIndex((pair) => !this.kept.includes(pair))];
    fresh.s.set(s);
    fresh.u.set(u);
    const pairs = [...this.kept, fresh].slice(-this.capacity);
    const { ss, su, uu } = this.products;
    for (const pair of pairs) {
      const [across, down] = [this.place(fresh, pair), this.place(pair, fresh)];
      [ss[across], su[across]] = project(pair, s);
      [su[down], uu[down]] = project(pair, u);
      ss[down] = ss[across];
      uu[across] = uu[down];
    }
    return pairs;
  }

  private place(a: Pair, b: Pair): number {
    return a.slot * this.pool.length + b.slot;
  }
}
