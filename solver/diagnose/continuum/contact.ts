// A place where a constraint is tight for every feasible point, and the finite constraints that follow from that.
import { FILE_START } from "../../base/input-error";
import * as build from "../../model/build";
import { ABS, SQUARE, powerFunction } from "../../model/functions/scalar";
import type { Node } from "../../model/graph";
import { describeConstraint, describeIndices, indexValues } from "../../model/instance";
import type { Parameter, Pin, Row } from "./pin";

/** A coefficient below this share of its size nearby is the rounding error of a zero. */
const ROUNDING = 1e-10;
/** A derivative that changes by more than JUMP within STEP of the contact has a kink or a pole there. */
const STEP = 1e-11;
const JUMP = 1e-5;
const SAME_PLACE = 1e-9;
const HIGHEST_ORDER = 8;

/** A symmetric matrix of affine expressions, row by row, that must be positive semidefinite. Most have one entry. */
export interface Sign {
  readonly rows: readonly Row[];
  readonly order: number;
}

export class Contact {
  /** With one index: the lowest derivative that is not known to vanish. */
  private order: number;

  constructor(readonly pin: Pin) {
    this.order = pin.index.some(({ isFree }) => isFree) ? 2 : 1;
  }

  isAt({ block, part, index }: Pin): boolean {
    return (
      block === this.pin.block &&
      part === this.pin.part &&
      this.pin.index.every(({ value, reach }, k) => Math.abs(value - index[k].value) <= SAME_PLACE * reach)
    );
  }

  /** Takes in that the lowest derivative vanishes as well. False if nothing is known to follow. */
  deepen(): boolean {
    const { index } = this.pin;
    if (index.length !== 1 || this.order >= HIGHEST_ORDER) return false;
    this.order += index[0].isFree ? 2 : 1;
    return true;
  }

  /** The rows that vanish. They hold NaN where the constraint is not smooth. */
  equalities(): Row[] {
    const { index, free } = this.pin;
    const higher = index.length === 1 ? Array.from({ length: this.order - 1 }, (_, k) => this.repeated(k + 1)) : [];
    const first = free.filter(({ isIndex }) => !isIndex || index.length > 1).map((parameter) => [parameter]);
    return [[], ...first, ...higher].map((along) => this.row(along));
  }

  /** The leading Taylor coefficients, which cannot be negative, in units of the pin's size. */
  signs(): Sign[] {
    const { index } = this.pin;
    const scaled = (along: Parameter[], factor: number): Row => this.row(along).map((entry) => entry * factor);
    if (index.length === 1) {
      const factorial = this.repeated(this.order).reduce((product, _, k) => product * (k + 1), 1);
      return [
        { rows: [scaled(this.repeated(this.order), (index[0].inward || 1) ** this.order / factorial)], order: 1 },
      ];
    }
    const inner = index.filter(({ isFree }) => isFree);
    const ends = index.filter(({ isFree, reach }) => !isFree && reach > 0);
    const hessian = inner.flatMap((a, i) => inner.map((b, j) => scaled(i < j ? [a, b] : [b, a], 0.5)));
    return [
      ...ends.map((end) => ({ rows: [scaled([end], end.inward)], order: 1 })),
      ...(inner.length > 0 ? [{ rows: hessian, order: inner.length }] : []),
    ];
  }

  /** A function of the index, below 1, that vanishes here as fast as the constraint may, and nowhere else. */
  weight(): Node {
    const at = FILE_START;
    const { index } = this.pin;
    const terms = index.map(({ symbol, coordinate, value, reach, isFree }) => {
      const own = build.select(build.indexNode(symbol), [coordinate], build.SCALAR, at);
      const offset = build.times(build.scalar(1 / (reach || 1), at), build.minus(own, build.scalar(value, at), at), at);
      const power = index.length === 1 ? this.order : isFree ? 2 : 1;
      if (power === 2) return build.apply(SQUARE, offset, at);
      const distance = isFree ? offset : build.apply(ABS, offset, at);
      return power === 1 ? distance : build.apply(powerFunction(power), distance, at);
    });
    const near = build.sum(
      terms,
      terms.map(() => 1),
      at,
    );
    // Levelling off keeps the product of many such weights from being tiny everywhere.
    return build.binary("divide", near, build.plus(near, build.scalar(0.1 ** this.order, at), at), at);
  }

  describe(): string {
    const { block, index } = this.pin;
    const where = describeIndices(
      indexValues(
        block,
        Float64Array.from(index, ({ value }) => value),
      ),
    );
    const isLevel = this.order > 1 && index.every(({ isFree }) => isFree || index.length === 1);
    const isSmooth = isLevel && this.equalities().every((row) => row.every(Number.isFinite));
    const flat = this.order > 2 ? `with its first ${this.order - 1} derivatives zero` : "with zero slope";
    const state =
      block.cone === "semidefinite" ? "is singular" : `holds with equality${isSmooth ? `, and ${flat},` : ""}`;
    return `${describeConstraint(block.constraint)} ${state}${where && ` at ${where}`}`;
  }

  private repeated(times: number): Parameter[] {
    return new Array<Parameter>(times).fill(this.pin.index[0]);
  }

  private row(along: readonly Parameter[]): Row {
    const { pin } = this;
    const [own, plain] = [pin.magnitudes(along), pin.magnitudes()];
    const beside = pin.index.flatMap((moved) => [-STEP, STEP].map((shift) => pin.row(along, moved, shift)));
    return pin.row(along).map((entry, j) => {
      const size = Math.max(own[j], plain[j]);
      if (!beside.every((row) => Math.abs(row[j] - entry) <= JUMP * size)) return NaN;
      return Math.abs(entry) <= ROUNDING * size ? 0 : entry / pin.size;
    });
  }
}
