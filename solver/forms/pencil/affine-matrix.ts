// An affine matrix expression as a pencil. Terms need not be symmetric one by one, so each gives its lower triangle.
import { triangleEntry } from "../../linalg/affine-rows";
import type { StructuredMatrix } from "../../linalg/pencil/pencil";
import { Evaluator } from "../../model/evaluate";
import { Degree, sizeOf, type Node, type NodeOf } from "../../model/graph";
import { constantForm, scaled, type Linear } from "../../model/lowering/linear";
import type { Lowering } from "../../model/lowering/lowering";
import { matricesFrom } from "./from-conic";
import { MatrixSum, structuredConstant, uniformMatrix } from "./matrix-sum";

const CONSTANT = -1;

export class AffineMatrix {
  private readonly sums = new Map<number, MatrixSum>();
  private readonly constants = new Map<Node, StructuredMatrix>();
  private readonly data = new Evaluator(new Float64Array(0));
  private readonly visited = new Set<Node>();

  constructor(
    readonly order: number,
    private readonly lowering: Lowering,
  ) {}

  add(node: Node, weight: number): void {
    const { order, lowering } = this;
    if (sizeOf(node) === 1) return this.addMultiple(scaled(weight, lowering.entry(node, 0)), uniformMatrix(order, 1));
    if (node.degree === Degree.free) return this.addMultiple(constantForm(weight), this.constant(node));
    // Following a shared node again and again could take exponential time. The lowering remembers its entries.
    if (this.visited.has(node)) return this.addEntries(node, weight);
    this.visited.add(node);
    if (node.op === "sum") return node.args.forEach((arg, k) => this.add(arg, weight * node.signs[k]));
    if (node.op === "affine" && this.addMap(node, weight)) return;
    if (node.op === "binary") {
      const [a, b] = node.args;
      const [scalar, matrix] = sizeOf(b) === 1 ? [b, a] : [a, b];
      if (node.fn === "divide" && scalar === b) return this.add(a, weight / this.data.value(b)[0]);
      if (node.fn === "times" && sizeOf(scalar) === 1) {
        if (scalar.degree === Degree.free) return this.add(matrix, weight * this.data.value(scalar)[0]);
        return this.addMultiple(scaled(weight, lowering.entry(scalar, 0)), this.constant(matrix));
      }
    }
    this.addEntries(node, weight);
  }

  addIdentity(column: number): void {
    for (let i = 0; i < this.order; i++) this.sumFor(column).addEntry(i, i, 1);
  }

  /** One for each of `count` unknowns, and the constant last. */
  matrices(count: number): StructuredMatrix[] {
    const none: StructuredMatrix = {};
    return Array.from({ length: count + 1 }, (_, k) => this.sums.get(k < count ? k : CONSTANT)?.total() ?? none);
  }

  private sumFor(column: number): MatrixSum {
    let sum = this.sums.get(column);
    if (!sum) this.sums.set(column, (sum = new MatrixSum(this.order)));
    return sum;
  }

  private constant(node: Node): StructuredMatrix {
    const matrix = this.constants.get(node) ?? structuredConstant(this.data.value(node), this.order, "lower");
    this.constants.set(node, matrix);
    return matrix;
  }

  private addMultiple({ constant, columns, weights }: Linear, matrix: StructuredMatrix): void {
    if (constant !== 0) this.sumFor(CONSTANT).add(constant, matrix);
    columns.forEach((column, k) => this.sumFor(column).add(weights[k], matrix));
  }

  private addMap({ map, args: [vector] }: NodeOf<"affine">, weight: number): boolean {
    if (map.cols !== this.order) return false;
    const count = sizeOf(vector);
    const matrices =
      map.structured ??
      matricesFrom(this.order, count, (visit) => {
        const { row, constant, start, column, value } = map.data;
        for (let slot = map.from; slot < map.to; slot++) {
          const [i, j] = triangleEntry(row[slot] - map.first);
          visit(count, i, j, constant[slot]);
          for (let p = start[slot]; p < start[slot + 1]; p++) visit(column[p], i, j, value[p]);
        }
      });
    matrices.forEach((matrix, k) => {
      if (!matrix.sparse && !matrix.dense && !matrix.lowRank) return;
      this.addMultiple(k < count ? scaled(weight, this.lowering.entry(vector, k)) : constantForm(weight), matrix);
    });
    return true;
  }

  private addEntries(node: Node, weight: number): void {
    const { order } = this;
    const picks = node.op === "select" ? node.entries : undefined;
    for (let i = 0; i < order; i++) {
      for (let j = 0; j <= i; j++) {
        if (picks && picks[i * order + j] < 0) continue;
        const { constant, columns, weights } = this.lowering.entry(node, i * order + j);
        if (constant !== 0) this.sumFor(CONSTANT).addEntry(i, j, weight * constant);
        for (let k = 0; k < columns.length; k++) this.sumFor(columns[k]).addEntry(i, j, weight * weights[k]);
      }
    }
  }
}
