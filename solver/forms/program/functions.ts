import { dot, largestMagnitude } from "../../base/vectors";
import { calculusOf, type Calculus } from "./calculus";
import type { Program } from "./program";
import { hessianOf } from "./to-conic";
import { addSparseProduct, type SparseMatrix } from "../../linalg/sparse";
import { setScaled } from "../../linalg/vector";
import type { Linear } from "../../model/lowering/linear";

/** An atom's node comes right after those of its arguments. */
interface AtomNode {
  readonly node: number;
  readonly calculus: Calculus;
  readonly args: Float64Array;
  readonly partials: Float64Array;
  /** Whether its Hessian has a multiple of its gradient times the transpose. */
  hasOuterPart: boolean;
}

/** With g the gradient of a node, term k is weight[k] g g' for equal nodes, and weight[k] (g h' + h g') for two. */
export interface HessianTerms {
  readonly first: readonly number[];
  readonly second: readonly number[];
  readonly weight: Float64Array;
}

/**
 * The objective and the rows of a program with their exact sparse derivatives. Each argument, atom, objective and row
 * is a node, whose gradient is a weighted sum of columns and of the gradients of earlier nodes.
 */
export class ProgramFunctions {
  /** One row for each node. */
  readonly gradients: SparseMatrix;
  readonly jacobian: SparseMatrix;
  readonly P: SparseMatrix | undefined;
  readonly terms: HessianTerms;
  readonly rows: Float64Array;
  /** For each row, and for the objective, the sum of the magnitudes of its terms. */
  readonly rowSizes: Float64Array;
  objectiveSize = 0;
  objective = 0;
  readonly objectiveGradient: Float64Array;

  private readonly objectiveNode: number;
  private readonly atoms: AtomNode[] = [];
  private readonly atomAt: (AtomNode | undefined)[] = [];
  /** Node k reads the inputs from `inputStart[k]` on: a column, or -1 - n for node n. */
  private readonly inputStart = [0];
  private readonly input: number[] = [];
  private readonly weights: Float64Array;
  private readonly constants: number[] = [];
  private readonly curvedNodes: number[] = [];
  private readonly values: Float64Array;
  private readonly sizes: Float64Array;
  private readonly adjoints: Float64Array;
  private readonly spread: Float64Array;
  private readonly quadraticSlope: Float64Array;

  constructor({ columns, objective, quadratic, rows, smooth }: Program) {
    const weights: number[] = [];
    const atomNodes: number[] = [];
    const addNode = (form: Linear): number => {
      for (let k = 0; k < form.columns.length; k++) {
        this.input.push(form.columns[k] < 0 ? -1 - atomNodes[-1 - form.columns[k]] : form.columns[k]);
        weights.push(form.weights[k]);
      }
      this.inputStart.push(this.input.length);
      return this.constants.push(form.constant) - 1;
    };
    for (const atom of smooth) {
      for (const node of atom.args.map(addNode)) {
        this.input.push(-1 - node);
        weights.push(0);
      }
      atomNodes.push(addNode({ constant: 0, columns: [], weights: [] }));
    }
    this.objectiveNode = addNode(objective);
    rows.forEach(addNode);

    const nodes = this.constants.length;
    this.weights = new Float64Array(weights);
    this.values = new Float64Array(nodes);
    this.sizes = new Float64Array(nodes);
    this.adjoints = new Float64Array(nodes);
    this.spread = new Float64Array(columns);
    this.quadraticSlope = new Float64Array(columns);
    this.objectiveGradient = new Float64Array(columns);
    this.rows = this.values.subarray(this.objectiveNode + 1);
    this.rowSizes = this.sizes.subarray(this.objectiveNode + 1);
    this.atomAt = new Array<AtomNode | undefined>(nodes).fill(undefined);
    atomNodes.forEach((node, k) => {
      const args = this.values.subarray(node - smooth[k].args.length, node);
      const partials = this.weights.subarray(this.inputStart[node], this.inputStart[node + 1]);
      this.atoms.push(
        (this.atomAt[node] = { node, calculus: calculusOf(smooth[k]), args, partials, hasOuterPart: false }),
      );
    });
    this.P = quadratic.value.length > 0 ? hessianOf(quadratic, columns) : undefined;
    this.gradients = this.gradientPattern(columns);
    this.jacobian = {
      ...this.gradients,
      rows: rows.length,
      start: this.gradients.start.subarray(this.objectiveNode + 1),
    };
    this.terms = this.hessianPattern();
    for (let node = 0; node < nodes; node++) this.chain(node);
  }

  /** Multiplies the objective and each row by a factor from now on. */
  scale(objective: number, rows: Float64Array): void {
    const { inputStart, objectiveNode, P } = this;
    if (P) setScaled(P.value, objective, P.value);
    for (let node = objectiveNode; node < this.values.length; node++) {
      const factor = node === objectiveNode ? objective : rows[node - objectiveNode - 1];
      for (let p = inputStart[node]; p < inputStart[node + 1]; p++) this.weights[p] *= factor;
      this.constants[node] *= factor;
      this.chain(node);
    }
  }

  /** False where the objective or a row is undefined. */
  evaluate(x: Float64Array): boolean {
    const { inputStart, input, weights, values, sizes, P } = this;
    for (let node = 0; node < values.length; node++) {
      const atom = this.atomAt[node];
      if (atom) {
        values[node] = atom.calculus.value(atom.args);
        continue;
      }
      let sum = this.constants[node];
      let size = Math.abs(sum);
      for (let p = inputStart[node]; p < inputStart[node + 1]; p++) {
        const term = weights[p] * (input[p] < 0 ? values[-1 - input[p]] : x[input[p]]);
        sum += term;
        size += Math.abs(term);
      }
      values[node] = sum;
      sizes[node] = size;
    }
    if (P) addSparseProduct(this.quadraticSlope.fill(0), 1, P, x);
    const quadratic = P ? dot(this.quadraticSlope, x) / 2 : 0;
    this.objective = values[this.objectiveNode] + quadratic;
    this.objectiveSize = sizes[this.objectiveNode] + Math.abs(quadratic);
    return Number.isFinite(this.objective + largestMagnitude(this.rows));
  }

  /** At the point last evaluated. False if a slope is infinite or undefined. */
  differentiate(): boolean {
    const { start, column, value } = this.gradients;
    for (const { calculus, partials, args } of this.atoms) calculus.gradient(partials, args);
    for (const node of this.curvedNodes) this.chain(node);
    this.objectiveGradient.set(this.quadraticSlope);
    for (let p = start[this.objectiveNode]; p < start[this.objectiveNode + 1]; p++)
      this.objectiveGradient[column[p]] += value[p];
    return Number.isFinite(largestMagnitude(value.subarray(start[this.objectiveNode])));
  }

  /** Sets `terms` to the Hessian of objective - z'rows, without P, at the point last differentiated. */
  weighHessian(z: Float64Array): void {
    const { inputStart, input, weights, adjoints, curvedNodes } = this;
    adjoints.fill(0)[this.objectiveNode] = 1;
    for (let i = 0; i < z.length; i++) adjoints[this.objectiveNode + 1 + i] = -z[i];
    for (let k = curvedNodes.length - 1; k >= 0; k--) {
      const node = curvedNodes[k];
      for (let p = inputStart[node]; p < inputStart[node + 1]; p++)
        if (input[p] < 0) adjoints[-1 - input[p]] += adjoints[node] * weights[p];
    }
    let [next, adjoint] = [0, 0];
    const emit = (_i: number, _j: number, value: number): void => {
      this.terms.weight[next++] = Number.isFinite(adjoint * value) ? adjoint * value : 0;
    };
    for (const { node, calculus, args, hasOuterPart } of this.atoms) {
      adjoint = adjoints[node];
      const outer = calculus.hessian(emit, args);
      if (hasOuterPart) emit(0, 0, outer);
    }
  }

  private chain(node: number): void {
    const { inputStart, input, weights, spread } = this;
    const { start, column, value } = this.gradients;
    for (let p = inputStart[node]; p < inputStart[node + 1]; p++) {
      const inner = -1 - input[p];
      if (inner < 0) spread[input[p]] += weights[p];
      // A zero slope hides an overflow further in, as in 1 / (1 + exp(1000)).
      else if (weights[p] !== 0)
        for (let q = start[inner]; q < start[inner + 1]; q++) spread[column[q]] += weights[p] * value[q];
    }
    for (let q = start[node]; q < start[node + 1]; q++) {
      value[q] = spread[column[q]];
      spread[column[q]] = 0;
    }
  }

  private gradientPattern(cols: number): SparseMatrix {
    const { inputStart, input } = this;
    const rows = this.values.length;
    const start = new Int32Array(rows + 1);
    const found: number[] = [];
    const seenBy = new Int32Array(cols).fill(-1);
    const note = (j: number, node: number): void => {
      if (seenBy[j] !== node) found.push(j);
      seenBy[j] = node;
    };
    for (let node = 0; node < rows; node++) {
      for (let p = inputStart[node]; p < inputStart[node + 1]; p++) {
        const inner = -1 - input[p];
        if (inner < 0) note(input[p], node);
        else for (let q = start[inner]; q < start[inner + 1]; q++) note(found[q], node);
        if (inner >= 0 && this.curvedNodes.at(-1) !== node) this.curvedNodes.push(node);
      }
      start[node + 1] = found.length;
    }
    const column = new Int32Array(found);
    for (let node = 0; node < rows; node++)
      if (start[node + 1] - start[node] > 1) column.subarray(start[node], start[node + 1]).sort();
    return { rows, cols, start, column, value: new Float64Array(found.length) };
  }

  private hessianPattern(): HessianTerms {
    const [first, second]: number[][] = [[], []];
    for (const atom of this.atoms) {
      const { node, calculus, args } = atom;
      const emit = (i: number, j: number): void => {
        first.push(node - args.length + i);
        second.push(node - args.length + j);
      };
      atom.hasOuterPart = calculus.hessian(emit, args.fill(1)) !== 0;
      if (atom.hasOuterPart) emit(args.length, args.length);
    }
    return { first, second, weight: new Float64Array(first.length) };
  }
}
