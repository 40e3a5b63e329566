import { Evaluator } from "../../model/evaluate";
import { Degree, sizeOf, sourceOf, spreadEntry, visitNodes, type IndexSymbol, type Node } from "../../model/graph";
import { combination, constantForm, isConstantForm, type Linear } from "../../model/lowering/linear";
import type { Lowering } from "../../model/lowering/lowering";

const LINEAR_STEPS = ["sum", "total", "transpose", "affine", "select", "blocks"];

/** As a polynomial in the continuous indices; Infinity if it is none. */
export function indexDegree(node: Node, known = new Map<Node, number>()): number {
  if (node.indices.length === 0) return 0;
  if (node.op === "index") return 1;
  let degree = known.get(node);
  if (degree !== undefined) return degree;
  const degrees = node.args.map((arg) => indexDegree(arg, known));
  const step = node.op === "binary" ? node.fn : node.op;
  if (step === "times" || step === "matmul") degree = degrees[0] + degrees[1];
  else if (step === "divide") degree = degrees[1] === 0 ? degrees[0] : Infinity;
  else degree = LINEAR_STEPS.includes(step) ? degrees.reduce((a, b) => Math.max(a, b)) : Infinity;
  known.set(node, degree);
  return degree;
}

type Terms = (readonly [number, Linear])[];

/** Reads the coefficients of the indices off an expression that is affine in them, by one reverse pass for an entry. */
export class SlopeReader {
  /** The nodes that depend on the indices, each before its inputs. */
  private readonly order: Node[] = [];
  private readonly adjoints = new Map<Node, Map<number, Terms>>();
  private readonly data = new Evaluator(new Float64Array(0));
  private isAffine = true;

  constructor(
    private readonly root: Node,
    private readonly symbols: readonly IndexSymbol[],
    private readonly lowering: Lowering,
  ) {
    visitNodes(
      [root],
      (node) => node.indices.length > 0,
      (node) => this.order.push(node),
    );
    this.order.reverse();
  }

  /** By coordinate of the index point, and without those that are absent. Undefined unless all are affine forms. */
  slopesOf(entry: number): Map<number, Linear> | undefined {
    const slopes = new Map<number, Terms>();
    this.adjoints.clear();
    this.pass(this.root, entry, 1, constantForm(1));
    for (const node of this.order) {
      const first = node.op === "index" ? this.offsetOf(node.symbol) : undefined;
      for (const [k, terms] of this.adjoints.get(node) ?? []) {
        if (first === undefined) this.passBack(node, k, combination(terms));
        else slopes.set(first + k, [...(slopes.get(first + k) ?? []), ...terms]);
      }
    }
    return this.isAffine ? new Map([...slopes].map(([j, terms]) => [j, combination(terms)])) : undefined;
  }

  private offsetOf(symbol: IndexSymbol): number {
    this.isAffine &&= this.symbols.includes(symbol);
    return this.symbols.slice(0, this.symbols.indexOf(symbol)).reduce((sum, { size }) => sum + size, 0);
  }

  private pass(node: Node, entry: number, weight: number, adjoint: Linear): void {
    if (node.indices.length === 0 || weight === 0) return;
    this.isAffine &&= Number.isFinite(weight);
    let entries = this.adjoints.get(node);
    if (!entries) this.adjoints.set(node, (entries = new Map<number, Terms>()));
    const terms = entries.get(entry);
    if (terms) terms.push([weight, adjoint]);
    else entries.set(entry, [[weight, adjoint]]);
  }

  private passBack(node: Node, entry: number, adjoint: Linear): void {
    const { args } = node;
    switch (node.op) {
      case "sum":
        return args.forEach((arg, k) => this.pass(arg, spreadEntry(arg, entry), node.signs[k], adjoint));
      case "total":
        for (let k = 0; k < sizeOf(args[0]); k++) this.pass(args[0], k, 1, adjoint);
        return;
      case "transpose":
      case "select":
      case "blocks": {
        const source = sourceOf(node, entry);
        return source && this.pass(source[0], source[1], 1, adjoint);
      }
      case "matmul": {
        const [a, b] = args;
        const [row, col] = [Math.floor(entry / node.cols), entry % node.cols];
        for (let k = 0; k < a.cols; k++) this.passProduct(a, row * a.cols + k, b, k * b.cols + col, adjoint);
        return;
      }
      case "binary": {
        const [i, j] = [spreadEntry(args[0], entry), spreadEntry(args[1], entry)];
        if (node.fn === "times") return this.passProduct(args[0], i, args[1], j, adjoint);
        if (args[1].degree === Degree.free) return this.pass(args[0], i, 1 / this.data.value(args[1])[j], adjoint);
      }
    }
    this.isAffine = false;
  }

  private passProduct(a: Node, i: number, b: Node, j: number, adjoint: Linear): void {
    if (a.indices.length === 0) return this.passProduct(b, j, a, i, adjoint);
    if (b.degree === Degree.free) return this.pass(a, i, this.data.value(b)[j], adjoint);
    const factor = this.lowering.entry(b, j);
    if (isConstantForm(factor)) return this.pass(a, i, factor.constant, adjoint);
    this.isAffine &&= isConstantForm(adjoint) && this.lowering.table.isAffine(factor);
    this.pass(a, i, adjoint.constant, factor);
  }
}
