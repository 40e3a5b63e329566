import { brief, listed } from "../base/wording";
import { describeCurvature } from "../forms/curvature-of";
import type { Family } from "../language/elaborate/family";
import type { SetValue } from "../language/elaborate/sets";
import {
  described,
  hasVariable,
  isConstantValue,
  isScalar,
  partsOf,
  shapeOf,
  type Value,
} from "../language/elaborate/value";
import type { Instance } from "../model/instance";
import { codeBlock, paragraphs } from "./markdown";
import type { Observed, Source } from "./source";

type Curvature = ReturnType<typeof describeCurvature>["curvature"];

const CURVATURE_WORDS: Record<Curvature, string> = {
  constant: "constant",
  affine: "affine",
  convex: "convex",
  concave: "concave",
  neither: "neither convex nor concave",
  unknown: "not proved convex or concave",
};
const MOST_SHOWN = 6;

function entryText(value: Value, entry: number): string {
  if (typeof value === "number") return brief(value, 10);
  const [re, im] = partsOf(value).map((part) => (part.op === "constant" ? part.data[entry] : NaN));
  return im ? `${brief(re)} ${im < 0 ? "-" : "+"} ${brief(Math.abs(im))} * im` : brief(re);
}

function firstFew(count: number, item: (position: number) => string): string[] {
  return Array.from({ length: Math.min(count, MOST_SHOWN + 1) }, (_, k) => (k < MOST_SHOWN ? item(k) : "…"));
}

/** A constant as it would be written, or its top left corner. */
function literalOf(value: Value): string {
  if (isScalar(value)) return entryText(value, 0);
  const { rows, cols } = shapeOf(value);
  if (cols === 1) return `[${firstFew(rows, (i) => entryText(value, i)).join(", ")}]`;
  const lines = firstFew(rows, (i) => firstFew(cols, (j) => entryText(value, i * cols + j)).join(", "));
  return `[${lines.join(";\n   ")}]`;
}

interface Traits {
  readonly curvature: Curvature;
  readonly isNonnegative: boolean;
  readonly isNonpositive: boolean;
}

function traitsOf(instance: Instance, value: Value): Traits {
  if (typeof value === "number") return { curvature: "constant", isNonnegative: value >= 0, isNonpositive: value <= 0 };
  const { curvature, sign } = describeCurvature(instance, value.re);
  if (!value.im) return { curvature, isNonnegative: sign > 0, isNonpositive: sign < 0 };
  // Complex numbers have no order, so nothing beyond affine applies.
  const isAffine = [curvature, describeCurvature(instance, value.im).curvature].every(
    (part) => part === "affine" || part === "constant",
  );
  return {
    curvature: !hasVariable(value) ? "constant" : isAffine ? "affine" : "unknown",
    isNonnegative: false,
    isNonpositive: false,
  };
}

function curvatureWords(values: readonly Value[], traits: readonly Traits[]): string {
  const kinds = new Set(traits.map(({ curvature }) => curvature));
  // What is constant is also affine, and what is affine is both convex and concave.
  for (const weakest of ["constant", "affine"] as const) if (kinds.size > 1) kinds.delete(weakest);
  if (kinds.has("constant") && !values.every(isConstantValue)) return "free of the variables";
  const words = [...kinds].map((kind) => CURVATURE_WORDS[kind]);
  return words.length === 1 ? words[0] : `by case ${listed(words, "or")}`;
}

/** Shape, curvature in the variables and sign, and the value of a constant. */
export function factsOf({ loaded }: Source, observed: Observed | undefined): string | undefined {
  if (!loaded || !observed) return undefined;
  const values = [...new Set(observed.values)];
  const isComplete = observed.count === observed.values.length;
  const traits = values.map((value) => traitsOf(loaded.problem.instance, value));
  const isOneConstant = isComplete && values.length === 1 && isConstantValue(values[0]);
  const sign = traits.every(({ isNonnegative }) => isNonnegative)
    ? "nonnegative"
    : traits.every(({ isNonpositive }) => isNonpositive) && "nonpositive";
  const facts = [
    listed([...new Set(values.map(described))], "or"),
    values.some((value) => partsOf(value).length === 2) && "complex",
    curvatureWords(values, traits),
    !(isOneConstant && isScalar(values[0])) && sign,
  ];
  const summary =
    facts.filter(Boolean).join(", ") + (isComplete ? "" : ` (in its first ${observed.values.length} cases)`);
  return paragraphs(summary, isOneConstant ? codeBlock(`= ${literalOf(values[0])}`) : undefined);
}

export function familyFacts({ axes: [members, rows, cols] }: Family): string {
  return `a family of ${members.length} constant ${rows.length}×${cols.length} ${members.length === 1 ? "matrix" : "matrices"}`;
}

export function setFacts(set: SetValue): string {
  if (set.set === "continuum") {
    const end = (value: Value): string => (isConstantValue(value) ? literalOf(value) : "…");
    const intervals = firstFew(set.intervals.length, (k) => `[${set.intervals[k].map(end).join(", ")}]`);
    return paragraphs("a continuum", codeBlock(`= ${intervals.join(" union ")}`));
  }
  const members =
    set.set === "range"
      ? `${set.first}..${set.first + set.count - 1}`
      : `{${firstFew(set.count, (k) => brief(set.members[k])).join(", ")}}`;
  return paragraphs(`of size ${set.count}`, codeBlock(`= ${members}`));
}
