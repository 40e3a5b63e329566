// The eight matrix classes of SBmethod. Storage grows with the numbers read, and factors stay factors.
import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { largestMagnitude } from "../../base/vectors";
import { closestName, listed } from "../../base/wording";
import type { Factor, SparseTerm, StructuredMatrix } from "../../linalg/pencil/pencil";
import type { SizeBudget } from "./problem";
import type { Words } from "./words";

type Triple = [major: number, minor: number, value: number];
type Storage = "dense" | "sparse";

/** A factor as written: its entries by rows, or triples that start with the column. */
type WrittenFactor = { readonly width: number } & ({ readonly entries: number[] } | { readonly triples: Triple[] });

/** Sorted, with repeats added up and zeros dropped. */
function merged(triples: Triple[]): Triple[] {
  const result: Triple[] = [];
  for (const triple of triples.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    const last = result.at(-1);
    if (last?.[0] === triple[0] && last[1] === triple[1]) last[2] += triple[2];
    else result.push(triple);
  }
  return result.filter((triple) => triple[2] !== 0);
}

function arraysOf(triples: readonly Triple[]): SparseTerm {
  const { length } = triples;
  const [row, col, value] = [new Int32Array(length), new Int32Array(length), new Float64Array(length)];
  triples.forEach((triple, k) => ([row[k], col[k], value[k]] = triple));
  return { row, col, value };
}

function filledColumns(factor: WrittenFactor): number[] {
  if ("triples" in factor) return [...new Set(factor.triples.map(([column]) => column))];
  return Array.from({ length: factor.width }, (_, column) => column);
}

/** The given columns, which rise, as vectors. */
function vectorsOf(factor: WrittenFactor, columns: readonly number[], order: number): Factor {
  const rank = columns.length;
  if ("entries" in factor) {
    const value = new Float64Array(rank * order);
    for (let k = 0; k < rank; k++)
      for (let i = 0; i < order; i++) value[k * order + i] = factor.entries[i * factor.width + columns[k]];
    return { rank, value };
  }
  const wanted = new Set(columns);
  const triples = factor.triples.filter(([column]) => wanted.has(column));
  const { col: index, value } = arraysOf(triples);
  const start = new Int32Array(rank + 1);
  for (let k = 0, p = 0; k < rank; start[++k] = p) while (triples[p]?.[0] === columns[k]) p++;
  return { rank, value, start, index };
}

export class MatrixReader {
  /** That of the first matrix, which all others must share. */
  order = 0;

  private readonly classes = new Map<string, (sign: number) => StructuredMatrix>([
    ["SYMMETRIC_SPARSE", (sign) => this.sparse(sign)],
    ["SYMMETRIC_DENSE", (sign) => this.dense(sign)],
    ["SINGLETON", (sign) => this.sparse(sign, 1)],
    ["GRAM_DENSE", (sign) => this.product(sign, "dense")],
    ["GRAM_SPARSE", (sign) => this.product(sign, "sparse")],
    ["LOWRANK_DENSE_DENSE", (sign) => this.product(sign, "dense", "dense")],
    ["LOWRANK_SPARSE_DENSE", (sign) => this.product(sign, "sparse", "dense")],
    ["LOWRANK_SPARSE_SPARSE", (sign) => this.product(sign, "sparse", "sparse")],
  ]);

  constructor(
    private readonly words: Words,
    private readonly budget: SizeBudget,
  ) {}

  /** The next matrix, times `sign`. */
  read(name: string, sign: number): StructuredMatrix {
    const what = `the class of ${name}`;
    const word = this.words.text(what).toUpperCase();
    const reader = this.classes.get(word);
    if (reader) return reader(sign);
    const names = [...this.classes.keys()];
    throw this.words.expected(`${what} (${closestName(word, names) ?? listed(names, "or")})`);
  }

  private readOrder(): number {
    const order = this.words.whole("the order of the matrix", 1);
    if (order > LIMITS.factoredOrder) {
      const message = `This order is too large: the limit is ${LIMITS.factoredOrder.toLocaleString("en")}.`;
      throw new InputError("limit", message, this.words.at);
    }
    if (order !== (this.order ||= order)) throw this.words.expected(`the order ${this.order}, which C has`);
    return order;
  }

  private numbers(count: number): number[] {
    const numbers: number[] = [];
    while (numbers.length < count) numbers.push(this.words.finite("an entry of the matrix"));
    return numbers;
  }

  private triples(width: number, given: number | undefined, arranged: (...triple: Triple) => Triple): Triple[] {
    const { words, order } = this;
    const count = given ?? words.whole("the number of entries", 0);
    this.budget.addEntries(count, words.at);
    const triples: Triple[] = [];
    while (triples.length < count) {
      const row = words.whole("a row", 0, order - 1);
      triples.push(arranged(row, words.whole("a column", 0, width - 1), words.finite("an entry of the matrix")));
    }
    return merged(triples);
  }

  private requireFinite(largest: number): void {
    if (Number.isFinite(largest)) return;
    throw new InputError("value", "The entries of the matrix that ends here overflow. Rescale it.", this.words.at);
  }

  private sparse(sign: number, count?: number): StructuredMatrix {
    const lower = (i: number, j: number, value: number): Triple => [Math.max(i, j), Math.min(i, j), sign * value];
    const sparse = arraysOf(this.triples(this.readOrder(), count, lower));
    this.requireFinite(largestMagnitude(sparse.value));
    return { sparse };
  }

  private dense(weight: number): StructuredMatrix {
    const order = this.readOrder();
    this.budget.addEntries(order * order, this.words.at);
    const upper = this.numbers((order * (order + 1)) / 2);
    const entries = new Float64Array(order * order);
    for (let i = 0, next = 0; i < order; i++)
      for (let j = i; j < order; j++) entries[i * order + j] = entries[j * order + i] = upper[next++];
    return { dense: { weight, entries } };
  }

  private factor(storage: Storage, partner?: WrittenFactor): WrittenFactor {
    const order = this.readOrder();
    const width = this.words.whole("the number of columns of the factor", 0);
    if (partner && width !== partner.width)
      throw this.words.expected(`${partner.width}, the number of columns of the first factor`);
    if (storage === "sparse") return { width, triples: this.triples(width, undefined, (i, j, value) => [j, i, value]) };
    this.budget.addEntries(order * width, this.words.at);
    return { width, entries: this.numbers(order * width) };
  }

  /** AA' of one factor, or AB' + BA' of two. */
  private product(sign: number, first: Storage, second?: Storage): StructuredMatrix {
    const written = this.factor(first);
    const columns = filledColumns(written);
    const left = vectorsOf(written, columns, this.order);
    const right = second ? vectorsOf(this.factor(second, written), columns, this.order) : left;
    this.requireFinite(largestMagnitude(left.value) * largestMagnitude(right.value) * 2 * left.rank);
    return left.rank === 0 ? {} : { lowRank: [{ weight: second ? 2 * sign : sign, left, right }] };
  }
}
