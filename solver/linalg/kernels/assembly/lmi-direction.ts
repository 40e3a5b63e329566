// The matrix operations of a primal-dual iteration, each over all blocks. `weights` has one entry for each matrix.
import { factorCholesky } from "./cholesky";
import {
  LMI_STRIP,
  LmiBlock,
  LmiCone,
  lmiBlockAt,
  lmiClear,
  lmiCopy,
  lmiEliminate,
  lmiInt,
  lmiSetInt,
} from "./lmi-block";
import { addScaled, at, get, set } from "./vector";

function combine(block: LmiBlock, weights: usize): void {
  const sums = block.sums;
  const index = block.data.index;
  const value = block.data.value;
  lmiClear(sums, block.positions);
  for (let k = 0, p = 0; k < block.count + 2; k++) {
    const weight = get(weights, lmiInt(block.variable, k));
    for (const end = lmiInt(block.data.start, k + 1); p < end; p++) {
      const position = lmiInt(index, p);
      set(sums, position, get(sums, position) + weight * get(value, p));
    }
  }
  // The diagonal is stored halved.
  for (let p = lmiInt(block.data.start, block.count + 1), end = p + block.order; p < end; p++) {
    set(sums, lmiInt(index, p), 2 * get(sums, lmiInt(index, p)));
  }
}

export function lmiSetStep(cone: LmiCone, weights: usize): void {
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    combine(block, weights);
    const value = block.step.value;
    const sums = block.sums;
    const position = block.stepPosition;
    for (let p = 0, end = lmiInt(block.step.start, block.order); p < end; p++) {
      set(value, p, get(sums, lmiInt(position, p)));
    }
  }
}

/** The inner product of each matrix with the target. */
export function lmiMeasure(cone: LmiCone, out: usize): void {
  lmiClear(out, cone.variables + 2);
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const n = block.order;
    const target = block.target;
    for (let p = 0; p < block.positions; p++) {
      const i = lmiInt(block.row, p);
      const j = lmiInt(block.col, p);
      set(block.sums, p, get(target, i * n + j) + get(target, j * n + i));
    }
    for (let j = 0; j < block.count + 2; j++) {
      const variable = lmiInt(block.variable, j);
      set(out, variable, get(out, variable) + block.data.times(j, block.sums));
    }
  }
}

/** Keeps the nonzero entries of the dense factor in `spare`. */
function gatherFactor(block: LmiBlock, cursor: usize): void {
  const n = block.order;
  const lower = block.lower;
  const upper = block.upper;
  lmiClear(cursor, n);
  for (let i = 0, p = 0; i < n; i++) {
    const row = at(block.spare, i * n);
    for (let j = 0; j < i; j++) {
      if (get(row, j) == 0) continue;
      lmiSetInt(lower.index, p, j);
      set(lower.value, p++, get(row, j));
      lmiSetInt(cursor, j, lmiInt(cursor, j) + 1);
    }
    lmiSetInt(lower.start, i + 1, p);
    set(block.reciprocals, i, 1 / get(row, i));
  }
  for (let j = 0; j < n; j++) {
    lmiSetInt(upper.start, j + 1, lmiInt(upper.start, j) + lmiInt(cursor, j));
    lmiSetInt(cursor, j, lmiInt(upper.start, j));
  }
  for (let i = 0, p = 0; i < n; i++) {
    for (const end = lmiInt(lower.start, i + 1); p < end; p++) {
      const j = lmiInt(lower.index, p);
      const slot = lmiInt(cursor, j);
      lmiSetInt(cursor, j, slot + 1);
      lmiSetInt(upper.index, slot, i);
      set(upper.value, slot, get(lower.value, p));
    }
  }
}

/** Factors the slack that `weights` gives, and returns whether it is positive definite. */
export function lmiFactorSlack(cone: LmiCone, weights: usize): bool {
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const n = block.order;
    combine(block, weights);
    lmiClear(block.spare, n * n);
    for (let p = 0; p < block.positions; p++) {
      set(block.spare, lmiInt(block.row, p) * n + lmiInt(block.col, p), get(block.sums, p));
    }
    if (factorCholesky(block.spare, n, n, cone.zeros, cone.ones) > 0) return false;
    gatherFactor(block, cone.work);
  }
  return true;
}

/** target := Z + share (target - Z) */
export function lmiShorten(cone: LmiCone, share: f64): void {
  const factor = f64x2.splat(share);
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const end = at(block.z, block.order * block.order);
    for (let z = block.z, target = block.target; z < end; z += 16, target += 16) {
      v128.store(target, f64x2.add(v128.load(z), f64x2.mul(factor, f64x2.sub(v128.load(target), v128.load(z)))));
    }
  }
}

/** Makes the target the new Z if it is positive definite. */
export function lmiAcceptTarget(cone: LmiCone): bool {
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const n = block.order;
    lmiCopy(block.zFactor, block.target, n * n);
    if (factorCholesky(block.zFactor, n, n, cone.zeros, cone.ones) > 0) return false;
  }
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    lmiCopy(block.z, block.target, block.order * block.order);
  }
  return true;
}

export function lmiKeepTarget(cone: LmiCone, restores: bool): void {
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const size = block.order * block.order;
    if (restores) lmiCopy(block.target, block.spare, size);
    else lmiCopy(block.spare, block.target, size);
  }
}

export function lmiSymmetrize(cone: LmiCone): void {
  for (let k = 0; k < cone.count; k++) {
    const a = lmiBlockAt(cone, k).target;
    const n = lmiBlockAt(cone, k).order;
    for (let left = 0; left < n; left += LMI_STRIP) {
      for (let i = left + 1; i < n; i++) {
        for (let j = left, end = min(i, left + LMI_STRIP); j < end; j++) {
          const mean = 0.5 * (get(a, i * n + j) + get(a, j * n + i));
          set(a, i * n + j, mean);
          set(a, j * n + i, mean);
        }
      }
    }
  }
}

/**
 * For the strip of columns from `left`: out := inverse(S) (shift I - step source), or out += that. Without a source
 * the result is symmetric, and only its rows from `left` on are computed.
 */
function solveStrip(block: LmiBlock, left: i32, shift: f64, source: usize, out: usize, adds: bool, work: usize): void {
  const n = block.order;
  const width = min(LMI_STRIP, n - left);
  const first = source ? 0 : left;
  const packed = at(work, n * LMI_STRIP);
  lmiClear(work, (width < LMI_STRIP ? 2 : 1) * n * LMI_STRIP);
  for (let j = 0; j < width; j++) set(work, (left + j) * LMI_STRIP + j, shift);
  if (source) {
    for (let i = 0; i < n; i++) lmiCopy(at(packed, i * LMI_STRIP), at(source, i * n + left), width);
    for (let i = 0; i < n; i++) lmiEliminate(at(work, i * LMI_STRIP), 1, block.step, i, packed, LMI_STRIP);
  }
  for (let i = first; i < n; i++) {
    lmiEliminate(at(work, i * LMI_STRIP), get(block.reciprocals, i), block.lower, i, work, LMI_STRIP);
  }
  for (let i = n - 1; i >= first; i--) {
    const row = at(work, i * LMI_STRIP);
    lmiEliminate(row, get(block.reciprocals, i), block.upper, i, work, LMI_STRIP);
    if (adds) addScaled(at(out, i * n + left), 1, row, width);
    else lmiCopy(at(out, i * n + left), row, width);
  }
}

const enum Pass {
  Invert,
  Aim,
  Shift,
}

function solveStrips(part: i32, parts: i32, cone: LmiCone, pass: Pass, shift: f64): void {
  const work = at(cone.work, part * cone.workSize);
  for (let k = 0, strip = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const source: usize = pass == Pass.Invert ? 0 : pass == Pass.Aim ? block.target : block.z;
    const out = pass == Pass.Invert ? block.spare : block.target;
    // Each part takes neighbouring strips, so that few cache lines are shared.
    const strips = (block.order + LMI_STRIP - 1) / LMI_STRIP;
    const turn = (part + strip++) % parts;
    for (let s = (turn * strips) / parts; s < ((turn + 1) * strips) / parts; s++) {
      solveStrip(block, s * LMI_STRIP, shift, source, out, pass == Pass.Shift, work);
    }
  }
}

/** The lower triangle of spare := inverse(S) */
export function lmiInvert(part: i32, parts: i32, cone: LmiCone): void {
  solveStrips(part, parts, cone, Pass.Invert, 1);
}

/** target := inverse(S) (mu I - step target), with mu at the address given. */
export function lmiAim(part: i32, parts: i32, cone: LmiCone, mu: usize): void {
  solveStrips(part, parts, cone, Pass.Aim, load<f64>(mu));
}

/** target -= inverse(S) step Z */
export function lmiShift(part: i32, parts: i32, cone: LmiCone): void {
  solveStrips(part, parts, cone, Pass.Shift, 0);
}
