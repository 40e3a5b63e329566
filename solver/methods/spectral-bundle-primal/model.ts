import { dot } from "../../base/vectors";
import { multiplyInto } from "../../linalg/dense";
import { packSymmetric, packedIndex, unpackSymmetric } from "../../linalg/packed";
import { combine, setScaled } from "../../linalg/vector";
import { solveQuadraticSdp } from "../spectral-bundle/subproblem";
import type { AffineSet } from "./affine-set";
import { type Direction, type Group, addOuterProducts, eigenDirections, groupsOf, restricted } from "./directions";

/** The best W of the model, as `share` times the aggregate plus its directions by falling weight. */
export interface Mix {
  readonly slack: Float64Array;
  readonly share: number;
  /** The part of its trace that lies outside the span of P. */
  readonly beyond: number;
  readonly directions: readonly Direction[];
}

/** The set {γ W + P S P' : γ >= 0, S psd, γ + tr S <= ρ}, whose best member bounds the penalty from below. */
export class SpectralModel {
  rank = 0;
  private groups: Group[] = [];
  private readonly aggregate: Float64Array;
  private readonly slack: Float64Array;
  private readonly shifted: Float64Array;

  constructor(
    private readonly set: AffineSet,
    directions: readonly Direction[],
  ) {
    const { problem } = set;
    this.aggregate = new Float64Array(problem.length);
    this.slack = new Float64Array(problem.length);
    this.shifted = new Float64Array(problem.length);
    problem.addIdentity(this.aggregate, 1);
    this.normalizeAggregate();
    this.span(directions);
  }

  /** Minimizes α <W, centre> + |ΠW - Z|² / 2, for the least slack Z and the projection Π along the rows. */
  solve(centre: Float64Array, weight: number, penalty: number): Mix {
    combine(this.shifted, weight, centre, -1, this.set.leastSlack);
    const overlap = this.coordinates(this.aggregate);
    const { x } = solveQuadraticSdp({
      scalars: 1,
      order: this.rank,
      quadratic: this.hessian(overlap),
      linear: this.coordinates(this.shifted),
      trace: penalty,
      traceIs: "at-most",
    });
    const [share, S] = [x[0], unpackSymmetric(x.subarray(1), this.rank)];
    const directions = this.groups.flatMap((group) => this.directionsOf(group, S)).sort((a, b) => b.value - a.value);
    setScaled(this.slack, share, this.aggregate);
    addOuterProducts(this.slack, directions);
    let beyond = share;
    for (let i = 0; i < this.rank; i++) beyond -= share * overlap[1 + packedIndex(i, i)];
    return { slack: this.slack, share, beyond, directions };
  }

  /** Keeps the `past` leading directions of the mix, folds the rest into the aggregate, and adds the new ones. */
  update({ share, directions }: Mix, past: number, fresh: readonly Direction[]): void {
    const folded = directions.slice(past);
    if (folded.reduce((sum, { value }) => sum + value, share) > 1e-200) {
      setScaled(this.aggregate, share, this.aggregate);
      addOuterProducts(this.aggregate, folded);
      this.normalizeAggregate();
    }
    this.span([...directions.slice(0, past), ...fresh]);
  }

  private normalizeAggregate(): void {
    setScaled(this.aggregate, 1 / this.set.problem.trace(this.aggregate), this.aggregate);
  }

  private span(directions: readonly Direction[]): void {
    this.groups = groupsOf(directions);
    this.rank = this.groups.reduce((sum, { count }) => sum + count, 0);
  }

  /** The inner products of a matrix with the members that γ and each packed entry of S stand for. */
  private coordinates(matrix: Float64Array): Float64Array {
    const result = new Float64Array(1 + packedIndex(this.rank, 0));
    result[0] = dot(this.aggregate, matrix);
    for (const group of this.groups) {
      const packed = packSymmetric(restricted(matrix, group), group.count);
      placesOf(group).forEach((place, k) => (result[place] = packed[k]));
    }
    return result;
  }

  /** An entry of S between two blocks stands for nothing. It keeps a 1 on the diagonal, which holds it at zero. */
  private hessian(overlap: Float64Array): Float64Array {
    const { problem, equations } = this.set;
    const size = 1 + packedIndex(this.rank, 0);
    const hessian = new Float64Array(size * size);
    overlap.forEach((product, k) => {
      hessian[k * size + k] = 1;
      hessian[k] = hessian[k * size] = product;
    });
    const places = [0, ...this.groups.flatMap(placesOf)];
    const length = equations.size;
    const images = new Float64Array(places.length * length);
    images.set(problem.apply(this.aggregate));
    let next = length;
    for (const group of this.groups) next = this.writeImages(images, next, group);
    const solved = images.slice();
    for (let k = 0; k < places.length; k++) equations.solve(solved.subarray(k * length, (k + 1) * length));
    const lost = new Float64Array(places.length ** 2);
    multiplyInto(lost, images, solved, places.length, length, places.length, "right");
    places.forEach((row, i) =>
      places.forEach((col, j) => {
        hessian[row * size + col] -= (lost[i * places.length + j] + lost[j * places.length + i]) / 2;
      }),
    );
    return hessian;
  }

  /** Writes A(P E P') for each packed unit matrix E of the group, and returns where the next one goes. */
  private writeImages(images: Float64Array, offset: number, { block, vectors, count }: Group): number {
    const { size } = this.set.equations;
    if (!block.pencil) {
      const { start, column, value } = this.set.problem.inequalities.A;
      for (let p = start[block.offset]; p < start[block.offset + 1]; p++) images[offset + column[p]] = value[p];
      return offset + size;
    }
    const width = packedIndex(count, 0);
    const rows = block.pencil.project(vectors, count);
    const unknowns = block.pencil.count;
    for (let i = 0; i < unknowns; i++)
      for (let k = 0; k < width; k++) images[offset + k * size + i] = rows[i * width + k];
    return offset + width * size;
  }

  private directionsOf(group: Group, S: Float64Array): Direction[] {
    const { first, count } = group;
    const part = new Float64Array(count * count);
    for (let i = 0; i < count; i++)
      for (let j = 0; j < count; j++) part[i * count + j] = S[(first + i) * this.rank + first + j];
    return eigenDirections(group, part);
  }
}

/** Where the packed entries of a group's part of S lie among the subproblem's unknowns. */
function placesOf({ first, count }: Group): number[] {
  const places: number[] = [];
  for (let i = first; i < first + count; i++) for (let j = first; j <= i; j++) places.push(1 + packedIndex(i, j));
  return places;
}
