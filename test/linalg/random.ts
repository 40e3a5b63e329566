/** Repeatable numbers, uniform in (-1, 1). */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x9e3779b1) | 1;
  }

  next(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return this.state / 2 ** 31;
  }

  below(limit: number): number {
    return Math.floor(Math.abs(this.next()) * limit) % limit;
  }

  vector(length: number): Float64Array {
    return Float64Array.from({ length }, () => this.next());
  }
}
