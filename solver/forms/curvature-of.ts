import { InputError } from "../base/input-error";
import { evidentShape } from "../model/evident-shape";
import { Degree, type Node } from "../model/graph";
import type { Instance } from "../model/instance";
import { AtomTable } from "../model/lowering/atoms";
import { visitAtoms } from "../model/lowering/curvature";
import { Lowering } from "../model/lowering/lowering";
import { signOf, type Sign } from "../model/range";
import { Allowance } from "../model/work";
import { findChord } from "./chord";
import { samples } from "./convexity";

export interface CurvatureFacts {
  /** In the variables, for every entry. "neither" is shown by points; "unknown" claims nothing. */
  curvature: "constant" | "affine" | "convex" | "concave" | "neither" | "unknown";
  /** 1 if no entry is ever negative, -1 if none is ever positive, else 0. */
  sign: Sign;
}

const SHARES = { total: 6e5, most: 3e5, least: 0 };

function evidentFacts(node: Node): CurvatureFacts {
  const { convex, concave, nonnegative } = evidentShape(node);
  const sign = nonnegative ? 1 : node.op === "constant" && node.data.every((entry) => entry <= 0) ? -1 : 0;
  if (node.degree !== Degree.nonlinear) return { curvature: node.degree === Degree.free ? "constant" : "affine", sign };
  return { curvature: convex ? "convex" : concave ? "concave" : "unknown", sign };
}

function loweredFacts(instance: Instance, node: Node): CurvatureFacts {
  const lowering = new Lowering(new AtomTable(instance.unknowns, instance.bounds));
  const { table } = lowering;
  let [isConvex, isConcave, least, most] = [true, true, Infinity, -Infinity];
  for (const bindings of samples(node, undefined)) {
    for (const form of lowering.at(bindings).entries(node)) {
      visitAtoms(table, form, 1, ({ fits }) => (isConvex &&= fits));
      visitAtoms(table, form, -1, ({ fits }) => (isConcave &&= fits));
      const [lower, upper] = table.rangeOf(form);
      [least, most] = [Math.min(least, lower), Math.max(most, upper)];
    }
  }
  // A sample of index points cannot show a sign.
  const sign = node.indices.length > 0 || node.perScenario ? evidentFacts(node).sign : signOf([least, most]);
  return { curvature: isConvex ? (isConcave ? "affine" : "convex") : isConcave ? "concave" : "unknown", sign };
}

function bendsBothWays(instance: Instance, node: Node): boolean {
  for (const bindings of samples(node, undefined))
    if (([1, -1] as const).every((need) => findChord(instance, { node, entry: 0, bindings, need }))) return true;
  return false;
}

/** The curvature and sign of an expression within the bounds of its variables. */
export function describeCurvature(instance: Instance, node: Node): CurvatureFacts {
  if (node.degree === Degree.free) return evidentFacts(node);
  const allowance = new Allowance(SHARES);
  try {
    const facts = allowance.attempt(() => loweredFacts(instance, node)) ?? evidentFacts(node);
    const isNeither = facts.curvature === "unknown" && allowance.attempt(() => bendsBothWays(instance, node));
    return isNeither ? { ...facts, curvature: "neither" } : facts;
  } catch (error) {
    if (error instanceof InputError) return evidentFacts(node);
    throw error;
  }
}
