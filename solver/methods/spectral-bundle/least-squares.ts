import { dot } from "../../base/vectors";
import { addScaled, combine } from "../../linalg/vector";

export interface LinearMap {
  apply(x: Float64Array): Float64Array;
  applyTransposed(r: Float64Array): Float64Array;
}

/** Conjugate gradients towards the shortest x that minimizes |map x - target|, until the residual falls by `reduction`. */
export function leastSquares(
  map: LinearMap,
  target: Float64Array,
  reduction: number,
  maxSteps: number,
): { x: Float64Array; residual: Float64Array } {
  const residual = target.slice();
  const direction = map.applyTransposed(residual);
  const x = new Float64Array(direction.length);
  let slope = dot(direction, direction);
  const [enough, flat] = [reduction ** 2 * dot(target, target), 1e-4 * reduction ** 2 * slope];
  for (let step = 0; step < maxSteps && slope > flat; step++) {
    const image = map.apply(direction);
    const length = slope / dot(image, image);
    if (!Number.isFinite(length)) break;
    addScaled(x, length, direction);
    addScaled(residual, -length, image);
    if (dot(residual, residual) <= enough) break;
    const gradient = map.applyTransposed(residual);
    const previous = slope;
    slope = dot(gradient, gradient);
    combine(direction, 1, gradient, slope / previous, direction);
  }
  return { x, residual };
}
