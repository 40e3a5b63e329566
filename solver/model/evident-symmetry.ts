import { sizeOf, type Node } from "./graph";
import { announceEntries, announceWork } from "./work";

/** A tile and its mirror image fit the first cache. */
const TILE = 32;
const known = new WeakMap<Node, boolean>();

function equalsTranspose(data: Float64Array, order: number): boolean {
  for (let top = 0; top < order; top += TILE) {
    announceEntries((TILE * top) / 2);
    const bottom = Math.min(order, top + TILE);
    for (let left = 0; left <= top; left += TILE) {
      for (let i = top; i < bottom; i++) {
        const right = Math.min(i, left + TILE);
        for (let j = left; j < right; j++) if (data[i * order + j] !== data[j * order + i]) return false;
      }
    }
  }
  return true;
}

function byItsParts(node: Node): boolean {
  switch (node.op) {
    case "constant":
      return equalsTranspose(node.data, node.rows);
    case "variable":
      return node.variable.symmetric;
    case "sum":
    case "binary":
    case "apply":
    case "transpose":
      return node.args.every(isEvidentlySymmetric);
    default:
      return false;
  }
}

/** Whether a square matrix is made, entry by entry, of exactly symmetric ones. It evaluates and allocates nothing. */
export function isEvidentlySymmetric(node: Node): boolean {
  announceWork(1);
  if (sizeOf(node) === 1) return true;
  let isSymmetric = known.get(node);
  if (isSymmetric === undefined) known.set(node, (isSymmetric = byItsParts(node)));
  return isSymmetric;
}
