// The six DIMACS errors of a result, from a reading of the SDPA file that shares nothing with the product's.
import { readFileSync } from "node:fs";
import { cholesky, symmetricEigenvalues } from "../../solver/linalg/dense";

export function readSdpa(path) {
  const lines = readFileSync(path, "utf8")
    .split("\n")
    .filter((line) => /\S/.test(line) && !/^["*]/.test(line));
  const numbers = (line) =>
    line
      .replace(/[{}(),]/g, " ")
      .trim()
      .split(/\s+/)
      .map(Number);
  const [[count], [blocks], sizes, cost] = lines.slice(0, 4).map(numbers);
  return { count, sizes: sizes.slice(0, blocks), cost, entries: lines.slice(4).map(numbers) };
}

function negativePart(values, size) {
  if (size < 0) return Math.max(0, -values.reduce((least, value) => Math.min(least, value)));
  return cholesky(values, size) ? 0 : Math.max(0, -symmetricEigenvalues(values, size)[0]);
}

/** The slack is computed from x, so the third error is zero by construction. */
export function dimacsErrors(path, result) {
  const { sizes, cost, entries } = readSdpa(path);
  const x = [result.variables.x].flat();
  const duals = result.constraints.map(({ dual }) => Float64Array.from([dual ?? NaN].flat(2)));
  const slacks = sizes.map((size) => new Float64Array(size < 0 ? -size : size * size));
  const products = new Float64Array(cost.length + 1);
  let largestConstant = 0;
  for (const [matrix, block, i, j, value] of entries) {
    const size = sizes[block - 1];
    const places = size < 0 ? [i - 1] : [...new Set([(i - 1) * size + j - 1, (j - 1) * size + i - 1])];
    if (matrix === 0) largestConstant = Math.max(largestConstant, Math.abs(value));
    for (const place of places) {
      slacks[block - 1][place] += matrix === 0 ? -value : x[matrix - 1] * value;
      products[matrix] += value * duals[block - 1][place];
    }
  }
  const costScale = 1 + Math.max(...cost.map(Math.abs));
  const primal = cost.reduce((sum, entry, k) => sum + entry * x[k], 0);
  const size = 1 + Math.abs(primal) + Math.abs(products[0]);
  const complementarity = slacks.reduce(
    (sum, slack, k) => slack.reduce((own, entry, at) => own + entry * duals[k][at], sum),
    0,
  );
  return [
    Math.hypot(...cost.map((entry, k) => products[k + 1] - entry)) / costScale,
    Math.max(...duals.map((dual, k) => negativePart(dual, sizes[k]))) / costScale,
    0,
    Math.max(...slacks.map((slack, k) => negativePart(slack, sizes[k]))) / (1 + largestConstant),
    (primal - products[0]) / size,
    complementarity / size,
  ];
}
