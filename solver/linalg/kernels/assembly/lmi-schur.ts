// The Schur complement of the HKM direction: entry (i, j) is the trace of F_i inverse(S) F_j Z.
import { LMI_STRIP, LmiBlock, LmiCone, lmiBlockAt, lmiClear, lmiEliminate, lmiInt } from "./lmi-block";
import { PRODUCT_LOWER_ONLY, addProduct } from "./product";
import { mirrorLowerTriangle } from "./triangle";
import { at, dot, get, laneSum, set } from "./vector";

/** For a matrix Σ u v', the columns of `left` are inverse(S) u and Z v in turn; `right` has each pair exchanged. */
function multiplyVectors(block: LmiBlock, first: i32, width: i32, left: usize, right: usize, strip: usize): void {
  const n = block.order;
  const vectors = block.vectors;
  for (let t = 0; t < width; t++) {
    const source = t & 1 ? block.z : block.spare;
    const p = lmiInt(vectors.start, first + t);
    let line = strip;
    let factor: f64 = 1;
    if (lmiInt(vectors.start, first + t + 1) == p + 1) {
      line = at(source, lmiInt(vectors.index, p) * n);
      factor = get(vectors.value, p);
    } else {
      lmiClear(strip, n + LMI_STRIP);
      for (let j = 0; j < n; j += LMI_STRIP) lmiEliminate(at(strip, j), -1, vectors, first + t, at(source, j), n);
    }
    for (let j = 0; j < n; j++) {
      const entry = factor * get(line, j);
      set(left, j * width + t, entry);
      set(right, j * width + (t ^ 1), entry);
    }
  }
}

/** The entries of left right' at the first `reach` positions: one by one, or from the whole product if that is cheaper. */
function sample(block: LmiBlock, reach: i32, width: i32, left: usize, right: usize, sums: usize, whole: usize): void {
  const n = block.order;
  const row = block.row;
  const col = block.col;
  if (width == 2) {
    for (let p = 0; p < reach; p++) {
      const a = v128.load(at(left, 2 * lmiInt(row, p)));
      set(sums, p, laneSum(f64x2.mul(a, v128.load(at(right, 2 * lmiInt(col, p))))));
    }
  } else if (width == 4) {
    for (let p = 0; p < reach; p++) {
      const a = at(left, 4 * lmiInt(row, p));
      const b = at(right, 4 * lmiInt(col, p));
      const low = f64x2.mul(v128.load(a), v128.load(b));
      set(sums, p, laneSum(f64x2.add(low, f64x2.mul(v128.load(a, 16), v128.load(b, 16)))));
    }
  } else if (width < 12 || 5 * reach < n * n) {
    for (let p = 0; p < reach; p++) {
      set(sums, p, dot(at(left, width * lmiInt(row, p)), at(right, width * lmiInt(col, p)), width));
    }
  } else {
    lmiClear(whole, n * n);
    addProduct(n, width, n, 1, left, width, 1, right, 1, width, whole, n, PRODUCT_LOWER_ONLY);
    for (let p = 0; p < reach; p++) set(sums, p, get(whole, lmiInt(row, p) * n + lmiInt(col, p)));
  }
}

export function lmiMirrorInverse(cone: LmiCone): void {
  for (let k = 0; k < cone.count; k++) mirrorLowerTriangle(lmiBlockAt(cone, k).spare, lmiBlockAt(cone, k).order);
}

/** Each part fills its own rows. A block adds a pair of variables to the row of the one whose matrix comes later. */
export function lmiAssemble(part: i32, parts: i32, cone: LmiCone, schur: usize): void {
  const m = cone.variables;
  for (let i = part; i < m; i += parts) lmiClear(at(schur, i * m), m);
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const n = block.order;
    const data = block.data;
    const variable = block.variable;
    const index = data.index;
    const value = data.value;
    let singles = 0;
    while (singles < block.count && lmiInt(data.start, singles + 1) == singles + 1) singles++;
    const strip = at(cone.work, part * cone.workSize);
    const sums = at(strip, n + LMI_STRIP);
    const left = at(sums, block.positions);
    for (let i = 0; i < block.count; i++) {
      if (lmiInt(variable, i) % parts != part) continue;
      const first = lmiInt(block.firstVector, i);
      const width = lmiInt(block.firstVector, i + 1) - first;
      const right = at(left, n * width);
      multiplyVectors(block, first, width, left, right, strip);
      sample(block, lmiInt(block.reach, i), width, left, right, sums, at(right, n * width));
      const out = at(schur, lmiInt(variable, i) * m);
      let j = 0;
      for (const end = min(singles, i + 1); j < end; j++) {
        const entry = at(out, lmiInt(variable, j));
        store<f64>(entry, load<f64>(entry) + get(value, j) * get(sums, lmiInt(index, j)));
      }
      for (; j <= i; j++) {
        const entry = at(out, lmiInt(variable, j));
        store<f64>(entry, load<f64>(entry) + data.times(j, sums));
      }
    }
  }
}
