import { dot, largestMagnitude } from "../../base/vectors";
import { quoted } from "../../base/wording";
import { coneRows, type ConicProblem } from "../../forms/conic/problem";
import type { PencilProblem } from "../../forms/pencil/problem";
import { rowScales, toConic } from "../../forms/program/to-conic";
import type { Occurrence } from "../../forms/structure";
import { symmetricEigenvalues } from "../../linalg/dense";
import { unpackSymmetric } from "../../linalg/packed";
import { emptySparse } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import { Degree, type Variable } from "../../model/graph";
import { describeConstraint, withRows, type Instance } from "../../model/instance";
import { finiteProgram } from "../interior-point/finite";
import { balancedStart, identityDirection } from "../spectral-bundle/diagonal";
import { LinearRows } from "../spectral-bundle/linear-rows";
import type { Settings } from "../spectral-bundle/options";
import type { DualModel } from "./dual-model";
import { PolyhedralModel } from "./polyhedral";
import { rowOf, type Row } from "./rows";
import { EigenvalueModel, reducedCostPencil } from "./spectral";

/** The set over which the oracle minimizes, and the written rows that are not part of it. */
export interface EasySet {
  readonly description: string;
  /** The cone program of the written blocks. */
  readonly conic: ConicProblem;
  readonly inequalities: readonly Row[];
  model(settings: Settings, maxCuts: number): DualModel;
  /** The exact minimum of reduced'x, and the multipliers of the program's rows that prove it. */
  minimum(reduced: Float64Array): { value: number; z: Float64Array };
}

const found = new WeakMap<Instance, EasySet | Occurrence>();

/** The easy set of a problem, or why it has none. */
export function easySetOf(instance: Instance): EasySet | Occurrence {
  const easy = found.get(instance) ?? nonlinearPlace(instance) ?? recognise(instance);
  found.set(instance, easy);
  return easy;
}

function nonlinearPlace({ model: { objective }, blocks }: Instance): Occurrence | undefined {
  if (objective?.expression.degree === Degree.nonlinear)
    return { at: objective.at, description: "the objective is not linear" };
  const block = blocks.find(
    ({ cone, expression }) => cone === "second-order" || expression.degree === Degree.nonlinear,
  );
  return block && { at: block.constraint.at, description: `${describeConstraint(block.constraint)} is not linear` };
}

function recognise(instance: Instance): EasySet | Occurrence {
  const { variables } = instance.model;
  const conic = toConic(finiteProgram(withRows(instance, [])));
  const matrices = instance.blocks.filter(({ cone, expression }) => cone === "semidefinite" && expression.rows > 1);
  if (matrices.length === 0) return boxOf(conic, instance);
  const { expression } = matrices[0];
  if (expression.op !== "variable" || !expression.variable.symmetric || matrices.length > 1) {
    const { constraint } = matrices[expression.op === "variable" && expression.variable.symmetric ? 1 : 0];
    const description = `${describeConstraint(constraint)} is a matrix inequality other than that of one psd variable`;
    return { at: constraint.at, description };
  }
  const { variable } = expression;
  const other = variables.find((own) => own !== variable && own.count > 0);
  if (!other) return spectraplexOf(conic, variable);
  return {
    at: other.at,
    description: `${quoted(other.name)} is a variable beside the psd matrix ${quoted(variable.name)}`,
  };
}

function boxOf(conic: ConicProblem, { model, bounds }: Instance): EasySet | Occurrence {
  const linear = new LinearRows(conic);
  const { lower, upper, general } = linear;
  const widths = upper.map((limit, j) => limit - lower[j]);
  const open = widths.findIndex((width) => !Number.isFinite(width));
  const owner = model.variables.find(({ offset, count }) => open >= offset && open < offset + count);
  if (owner) {
    const [least, most] = bounds.rangeOf(open);
    const missing = `has no ${lower[open] === -Infinity ? "lower" : "upper"} bound, and the method needs a box`;
    return { at: owner.at, description: `${quoted(owner.name)} ${least > most ? "has bounds that cross" : missing}` };
  }
  const rows = general.map((id, k): Row => ({ ...rowOf(conic.A, conic.b, id), isEquality: k < linear.equalities }));
  const oracle = (reduced: Float64Array): Float64Array =>
    reduced.map((slope, j) => (slope > 0 ? lower[j] : slope < 0 ? upper[j] : lower[j] + widths[j] / 2));
  return {
    description: "the variables' box, with the polyhedral model",
    conic,
    inequalities: rows.slice(linear.equalities),
    model: (_, maxCuts) =>
      new PolyhedralModel({ cost: conic.c, widths, oracle }, rows.slice(0, linear.equalities), maxCuts),
    minimum: (reduced) => ({
      value: dot(reduced, oracle(reduced)),
      z: linear.multipliers(new Float64Array(general.length), reduced),
    }),
  };
}

function spectraplexOf(conic: ConicProblem, { name, at, rows: order }: Variable): EasySet | Occurrence {
  const { A, b, c: cost, cones } = conic;
  const [equalities, inequalities]: Row[][] = [[], []];
  let [id, firstOfMatrix] = [0, 0];
  for (const cone of cones) {
    if (cone.kind === "semidefinite") firstOfMatrix = id;
    for (const end = id + coneRows(cone); id < end; id++) {
      if (cone.kind === "zero") equalities.push({ ...rowOf(A, b, id), isEquality: true });
      if (cone.kind === "nonnegative") inequalities.push(rowOf(A, b, id));
    }
  }
  const constants = Float64Array.from(equalities, ({ constant }) => constant);
  const dual: PencilProblem = {
    rest: { c: constants, constant: 0, A: emptySparse(0, constants.length), b: new Float64Array(0), cones: [] },
    blocks: [reducedCostPencil(cost, order, equalities)],
    userSide: "dual",
  };
  const shift = equalities.length > 0 ? identityDirection(dual) : undefined;
  const trace = shift ? dot(constants, shift) : 0;
  if (!shift || !(trace > 0))
    return { at, description: `the equalities do not fix the trace of ${quoted(name)} at a positive value` };
  const scales = rowScales([{ kind: "semidefinite", size: order }]);
  const identity = scales.map((scale) => Number(scale === 1));
  return {
    description: `the semidefinite matrices of trace ${+trace.toPrecision(6)}, with the spectral model`,
    conic,
    inequalities,
    model: (settings) => new EigenvalueModel({ cost, order, trace }, equalities, balancedStart(dual), settings),
    minimum(reduced): { value: number; z: Float64Array } {
      const slack = reduced.map((entry, j) => entry / scales[j]);
      const values = symmetricEigenvalues(unpackSymmetric(slack, order), order);
      // The margin keeps the slack inside the cone in spite of rounding.
      const least = values[0] - 4 * order * Number.EPSILON * largestMagnitude(values);
      addScaled(slack, -least, identity);
      const z = new Float64Array(b.length);
      z.set(slack, firstOfMatrix);
      equalities.forEach((row, k) => (z[row.id] = -least * shift[k]));
      return { value: trace * least, z };
    },
  };
}
