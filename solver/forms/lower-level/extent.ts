import { NORM } from "../../model/functions/aggregate";
import { ABS, isPower } from "../../model/functions/scalar";
import type { Box } from "../../model/graph";
import type { Atom, AtomTable } from "../../model/lowering/atoms";
import { columnForm, scaled, shifted, type Linear } from "../../model/lowering/linear";
import type { Part } from "../parts";

const SWEEPS = 3;

/** How large each argument can be in magnitude while the atom is at most `most`. */
function argumentReach(atom: Atom, most: number): number {
  if (atom.kind === "quadratic") return Math.sqrt(most);
  if (atom.kind === "aggregate") return atom.fn === NORM ? most : Infinity;
  if (atom.kind !== "function") return Infinity;
  const power = atom.fn.parameter ?? 0;
  return atom.fn === ABS
    ? most
    : power > 0 && power % 2 === 0 && isPower(atom.fn, power)
      ? most ** (1 / power)
      : Infinity;
}

/** A box around the set of the parts, by passing the bounds of each row on to its terms. */
export function evidentBox(table: AtomTable, parts: readonly Part[], within?: Box): Box {
  const lower = within?.lower.slice() ?? new Float64Array(table.unknowns).fill(-Infinity);
  const upper = within?.upper.slice() ?? new Float64Array(table.unknowns).fill(Infinity);
  const requireNonnegative = ({ constant, columns, weights }: Linear): void => {
    const tops = columns.map((j, k) => {
      const [least, most] = j < table.unknowns ? [lower[j], upper[j]] : table.rangeOf(columnForm(j));
      return weights[k] * (weights[k] > 0 ? most : least);
    });
    const open = tops.filter((top) => !Number.isFinite(top)).length;
    const sum = tops.reduce((total, top) => total + (Number.isFinite(top) ? top : 0), constant);
    columns.forEach((j, k) => {
      if (open > (Number.isFinite(tops[k]) ? 0 : 1)) return;
      const end = -(open > 0 ? sum : sum - tops[k]) / weights[k];
      const atom = table.atomAt(j);
      if (!atom && weights[k] > 0) lower[j] = Math.max(lower[j], end);
      else if (!atom) upper[j] = Math.min(upper[j], end);
      else if (weights[k] < 0) limitAbove(atom, end);
    });
  };
  const limitAbove = (atom: Atom, most: number): void => {
    const isMax = atom.kind === "aggregate" && atom.fn.name === "max";
    const reach = isMax ? most : argumentReach(atom, Math.max(0, most));
    if (!Number.isFinite(reach)) return;
    for (const arg of atom.args)
      for (const sign of isMax ? [-1] : [-1, 1]) requireNonnegative(shifted(scaled(sign, arg), reach));
  };
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const before = [...lower, ...upper];

    for (const { block, forms } of parts)
      for (const form of forms)
        for (const sign of block.cone === "zero" ? [1, -1] : [1]) requireNonnegative(scaled(sign, form));
    if ([...lower, ...upper].every((end, k) => end === before[k])) break;
  }
  return { lower, upper };
}

export function isBounded({ lower, upper }: Box): boolean {
  return lower.every(Number.isFinite) && upper.every(Number.isFinite);
}
