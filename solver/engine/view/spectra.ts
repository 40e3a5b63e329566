import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { largestMagnitude } from "../../base/vectors";
import type { CurvePlot } from "../../base/view";
import { symmetricEigenvalues } from "../../linalg/dense";
import { variableValue } from "../../model/evaluate";
import type { Variable } from "../../model/graph";
import { sampleOf, type Scene } from "./sample";
import type { Subject } from "./subject";

/** Rows times columns times the lesser of the two: about a second of work each. */
const MOST_WORK = { symmetric: 1.2e9, general: 3e7 };
/** A picture that has used up its time still takes on this share of that. */
const HURRIED_SHARE = 0.02;
const RANK_THRESHOLD = 1e-6;

function spectrumOf(variable: Variable, x: Float64Array): number[] {
  const { rows, cols, symmetric } = variable;
  const entries = variableValue(variable, x);
  if (symmetric) return [...symmetricEigenvalues(entries, rows)].reverse();
  const options = { autoTranspose: true, computeLeftSingularVectors: false, computeRightSingularVectors: false };
  const { diagonal } = new SingularValueDecomposition(Matrix.from1DArray(rows, cols, entries), options);
  return diagonal.slice(0, Math.min(rows, cols));
}

function drawSpectrum(variable: Variable, scene: Scene): ReturnType<Subject["draw"]> {
  const { rows, cols, symmetric } = variable;
  const share = (rows * cols * Math.min(rows, cols)) / MOST_WORK[symmetric ? "symmetric" : "general"];
  if (share > (scene.hasTime() ? 1 : HURRIED_SHARE))
    return { plots: [], note: "The spectrum of a matrix this large would hold up the solve." };
  const values = spectrumOf(variable, scene.x);
  const rank = values.filter(
    (value) => Math.abs(value) > RANK_THRESHOLD * largestMagnitude(Float64Array.from(values)),
  ).length;
  const name = symmetric ? "eigenvalue" : "singular value";
  const linear: CurvePlot = {
    kind: "curves",
    label: "linear",
    xLabel: "number",
    x: values.map((_, k) => k + 1),
    series: [{ label: name, style: "points", y: values.map(sampleOf) }],
    marks: [],
    isDiscrete: true,
  };
  const sizes = values.map((value) => sampleOf(Math.abs(value) || NaN));
  return {
    plots: [
      linear,
      { ...linear, label: "log", isLogarithmic: true, series: [{ label: `|${name}|`, style: "points", y: sizes }] },
    ],
    note: `Rank ${rank} of ${values.length}, counting values above a millionth of the largest.`,
  };
}

export function spectrumSubjects(variables: readonly Variable[]): Subject[] {
  return variables
    .filter(({ rows, cols }) => rows > 1 && cols > 1)
    .map((variable) => ({
      topic: "spectrum",
      title: `spectrum of ${variable.name}`,
      line: variable.at.line,
      draw: (scene) => drawSpectrum(variable, scene),
    }));
}
