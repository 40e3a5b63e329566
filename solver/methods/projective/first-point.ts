import { largestMagnitude } from "../../base/vectors";
import type { Linear } from "../../model/lowering/linear";
import { LinearProgram } from "../simplex/linear-program";
import { between, formOf, isMet, marginOf, type Body, type Margin } from "./body";
import { LP_TOLERANCE, addForms, type Outer } from "./outer";

export interface FirstPoint {
  /** It meets the linear rows. Only at the stage `penalty` does it need a shift to lie in the bodies. */
  readonly point: Float64Array;
  readonly stage: "start" | "weyl" | "ascent" | "penalty";
}

export interface FirstPointSearch {
  readonly outer: Outer;
  readonly bodies: readonly Body[];
  readonly start?: Float64Array;
  /** Stage 1 takes two eigenvalues of every matrix, which pays only once. */
  readonly usesWeyl: boolean;
  proceed(): boolean | Promise<boolean>;
}

const ASCENT_RADIUS = 100;
const LARGEST_RADIUS = 1e12;
const MOST_HALVINGS = 12;
/** A smaller margin counts as the boundary. */
const THIN = 1e-9;

type Trial = Margin & { readonly point: Float64Array };

/**
 * Stage 1. By Weyl's inequalities the least eigenvalue is at least the sum of those of the terms. For the range
 * [low, high] of a matrix that is high y - (high - low) max(y, 0), and a linear program maximizes the sum.
 */
async function weylPoint({ outer, bodies }: FirstPointSearch, centre: Float64Array): Promise<Float64Array | undefined> {
  const count = centre.length - 1;
  const width = 2 * count + 1;
  const rows = bodies.flatMap((body): Linear[] => {
    const spectra = body.spectra?.();
    if (!spectra) return [];
    const terms = spectra.slice(0, count);
    return [
      formOf([...terms.map(([, high]) => high), 1, ...terms.map(([low, high]) => low - high)], spectra[count][0]),
    ];
  });
  if (rows.length === 0) return undefined;
  const [lower, upper] = [new Float64Array(width), new Float64Array(width).fill(Infinity)];
  lower[count] = -1;
  for (let j = 0; j < count; j++) {
    [lower[j], upper[j]] = outer.rangeOf(j);
    rows.push({ constant: 0, columns: [j, count + 1 + j], weights: [-1, 1] });
  }
  const cost = new Float64Array(width).fill(1, count, count + 1);
  const program = await LinearProgram.create({ cost, lower, upper }, LP_TOLERANCE);
  try {
    const linear = outer.linearRows;
    const areEqual = linear.map((cut) => cut.isEquality ?? false);
    addForms(program, [...linear.map(({ form }) => form), ...rows], width, areEqual);
    if (program.solve(100 * (width + linear.length)) !== "optimal") return undefined;
    const { x } = program.solution();
    return x[count] < 0 ? outer.clamped(x) : undefined;
  } finally {
    program.dispose();
  }
}

function trialAt({ bodies }: FirstPointSearch, point: Float64Array): Trial {
  return { point, ...marginOf(bodies, point) };
}

/** The margin is concave, so halving the step can stop once it falls. Returns the far end and the best point. */
function searchLine(search: FirstPointSearch, from: Trial, to: Float64Array): Trial[] {
  const far = trialAt(search, to);
  let best = far;
  for (let k = 1; k <= MOST_HALVINGS; k++) {
    const nearer = trialAt(search, between(from.point, to, 2 ** -k));
    if (nearer.value <= best.value) break;
    best = nearer;
  }
  return best === far ? [far] : [far, best];
}

/** Stage 2: ascent on the margin, towards the point that the cuts so far promise most for. */
async function ascend(search: FirstPointSearch, start: Trial): Promise<Trial | undefined> {
  const { outer } = search;
  let [best, radius] = [start, ASCENT_RADIUS];
  outer.add(start.cuts);
  for (let round = 0; round < 30 + 5 * start.point.length && (await search.proceed()); round++) {
    const target = outer.minimizeShift({ radius, centre: best.point });
    if (!target) break;
    const promised = -target[target.length - 1];
    if (promised - best.value <= THIN || (best.value > THIN && best.value >= 0.1 * promised)) break;
    if (promised < -THIN) {
      if (radius >= LARGEST_RADIUS) break;
      const whole = outer.minimizeCost({ radius: LARGEST_RADIUS });
      if (whole.kind === "infeasible") return undefined;
      radius *= 10;
    }
    for (const trial of searchLine(search, best, outer.clamped(target))) {
      outer.add(trial.cuts);
      if (trial.value > best.value) best = trial;
    }
  }
  return best;
}

/** Stage 3: a shift puts any point well inside. */
export function shiftedInside(bodies: readonly Body[], point: Float64Array): Float64Array {
  const unshifted = point.with(-1, 0);
  return unshifted.fill(2 * Math.max(0, -marginOf(bodies, unshifted).value) + 1e-3, -1);
}

/** `fallback` meets the linear rows. Undefined means that the cuts now leave no point. */
export async function firstPoint(search: FirstPointSearch, fallback: Float64Array): Promise<FirstPoint | undefined> {
  const { outer, bodies } = search;
  const isInside = ({ point }: Trial): boolean => bodies.every((body) => body.contains(point));
  const near = outer.clamped(search.start);
  const radius = ASCENT_RADIUS * Math.max(1, largestMagnitude(near));
  const meetsRows = outer.linearRows.every((row) => isMet(row, near));
  let start = trialAt(search, meetsRows ? near : outer.clamped(outer.minimizeShift({ radius }) ?? fallback));
  if (start.value > THIN && isInside(start)) return { point: start.point, stage: "start" };

  const safe = search.usesWeyl ? await weylPoint(search, near) : undefined;
  if (safe) start = trialAt(search, safe);
  if (start.value > THIN && isInside(start)) return { point: start.point, stage: "weyl" };

  const best = await ascend(search, start);
  if (!best) return undefined;
  const found = (best.value > THIN ? [best, start] : [start, best]).find(isInside);
  return found
    ? { point: found.point, stage: "ascent" }
    : { point: shiftedInside(bodies, best.point), stage: "penalty" };
}
