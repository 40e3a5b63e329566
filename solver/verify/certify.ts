import type { Steps } from "../base/steps";
import { largestMagnitude } from "../base/vectors";
import { Evaluator, bindingsAt } from "../model/evaluate";
import type { Box } from "../model/graph";
import type { Block, Instance } from "../model/instance";
import { farPeak } from "../separation/far-peak";
import { Prover } from "../separation/proof/prover";
import type { Peak } from "../separation/scan";
import { isOverContinuum, needsLowerLevel, violationNode, type ContinuumBlock } from "../separation/violation";
import { assessment, type Assessment } from "./assess";
import type { WorstCase } from "./candidate";
import {
  dataSizes,
  peaksOf,
  settleStandIn,
  shortfallAt,
  shortfallsAtPeaks,
  sizeAtPeak,
  typicalSize,
  type Shortfall,
} from "./feasibility";
import { checkLevels, type LevelCheck } from "./lower-level";

export interface Unproved {
  readonly block: ContinuumBlock;
  readonly region?: Box;
  /** Of a wide or moving set: its lower level is not shown convex. */
  readonly isNonconvex?: boolean;
}

/** An assessment whose violation is a proved bound, unless something is `unproved`. */
export interface Certification extends Assessment {
  readonly unproved: readonly Unproved[];
  /** Peaks that the methods' scan does not see. Their values are measured from the top that it does see, or from 0. */
  readonly missed: readonly (Peak & { readonly block: ContinuumBlock })[];
  /** The highest point of each block that was judged by its lower level. */
  readonly worst?: readonly (Peak & { readonly block: ContinuumBlock })[];
}

/** A proof needs room above the true top. This share of `tol` is what it gets. */
const SLACK = 0.02;
/** Where rounding allows no better, a proof may settle for this many times `tol`. */
const ROUNDING_ALLOWANCE = 50;
const MOST_ATTEMPTS = 12;

const provers = new WeakMap<Block, Prover>();

export function proverOf(block: ContinuumBlock): Prover {
  const prover = provers.get(block) ?? new Prover(violationNode(block), block.domain);
  provers.set(block, prover);
  return prover;
}

interface BlockBound {
  /** Undefined where the proof failed. */
  bound?: number;
  region?: Box;
  /** The highest first. */
  peaks: Peak[];
  missed: Peak[];
}

function* boundOf(block: ContinuumBlock, x: Float64Array, tol: number, effort: number): Steps<BlockBound> {
  const size = typicalSize(block, x.length);
  const scanned = peaksOf(block, x, 1);
  const seen = scanned[0]?.value ?? -Infinity;
  const found: Peak[] = [];
  const allowance = ROUNDING_ALLOWANCE * tol * sizeAtPeak(block, scanned[0]?.point, x);
  const outcome = (rest: Pick<BlockBound, "bound" | "region">): BlockBound => ({
    ...rest,
    peaks: [...found, ...scanned],
    missed: found.map((peak) => ({ ...peak, value: peak.value - Math.max(0, seen) })),
  });
  for (let attempt = 0, top = seen; top < Infinity && attempt < MOST_ATTEMPTS; attempt++) {
    // Each higher peak that turns up raises the aim by more, so that a row of them is not climbed one by one.
    const aim = top < 0 ? 0 : top * (1 + 1e-3 * 3 ** attempt) + SLACK * tol * Math.min(1, size);
    const proof = yield* proverOf(block).prove(x, { aim, ceiling: aim + allowance, effort });
    if (proof.kind === "proved") return outcome({ bound: proof.bound });
    if (proof.kind === "undecided") {
      const [finer] = peaksOf(block, x);
      const witness = finer?.value > aim ? finer : farPeak(violationNode(block), block.domain, x, aim + allowance);
      if (witness) found.unshift(witness);
      return outcome({ region: proof.region });
    }
    found.unshift(proof.peak);
    top = proof.peak.value;
  }
  return outcome({});
}

function provedShortfalls(block: ContinuumBlock, { bound, peaks }: BlockBound, values: Evaluator): Shortfall[] {
  const atPeaks = shortfallsAtPeaks(block, peaks, values);
  if (bound === undefined || bound <= 0) return atPeaks;
  const [highest = { block, point: peaks[0]?.point, amount: 0, relative: 0 }] = atPeaks;
  const beyond = Math.max(0, bound - highest.amount);
  return [
    {
      ...highest,
      amount: highest.amount + beyond,
      relative: highest.relative + beyond / sizeAtPeak(block, peaks[0]?.point, values.x),
    },
    ...atPeaks.slice(1),
  ];
}

/** The worst point is held against the graph, and whatever the bound leaves above it is added. */
function levelShortfalls(
  block: ContinuumBlock,
  { bound, peaks, size, rounding }: LevelCheck,
  values: Evaluator,
): Shortfall[] {
  const floor = Math.min(1, size);
  const at = (point: Float64Array): Evaluator => values.at(bindingsAt(block.domain.symbols, point));
  const found = peaks.map(({ point }) => shortfallAt(block, at(point), point, floor));
  const [highest = { block, point: undefined, amount: 0, relative: 0 }] = found;
  const beyond = (bound ?? 0) - highest.amount;
  if (!(beyond > 0)) return found;
  const data =
    Math.max(floor, rounding, highest.point ? largestMagnitude(dataSizes(block, at(highest.point))) : 0) || 1;
  return [
    { ...highest, amount: highest.amount + beyond, relative: highest.relative + beyond / data },
    ...found.slice(1),
  ];
}

const NO_CASES: readonly WorstCase[] = [];
const latest = new WeakMap<
  Instance,
  { point: Float64Array; cases: readonly WorstCase[]; certification: Certification }
>();

/**
 * Bounds the violation at every point of every continuum, and raises each stand-in to a proved bound on its supremum.
 * Asking again for the same point costs nothing, so a method can ask before the verifier does.
 */
export function* certify(
  instance: Instance,
  point: Float64Array,
  tol: number,
  effort = 1,
  cases = NO_CASES,
): Steps<Certification> {
  const known = latest.get(instance);
  if (known?.cases === cases && known.point.every((value, j) => value === point[j])) return known.certification;
  const x = instance.bounds.clamped(point);
  const bounds = new Map<ContinuumBlock, BlockBound>();
  const levels = new Map<ContinuumBlock, LevelCheck>();
  /** A set that can be scanned goes to the prover unless its lower level settles it. */
  const byLevel = (block: ContinuumBlock, at: Float64Array): LevelCheck | undefined => {
    const check = checkLevels(block, at, cases);
    return needsLowerLevel(block) || check.bound !== undefined ? check : undefined;
  };
  for (const supremum of instance.suprema) {
    const { block, node } = supremum;
    if (!isOverContinuum(block)) continue;
    const check = byLevel(block, x.with(node.standIn.offset, 0));
    if (check) {
      const top = check.bound ?? check.peaks[0]?.value;
      const isSettled = Number.isFinite(top);
      if (isSettled) x[node.standIn.offset] = top;
      const peaks = check.peaks.map((peak) => ({ ...peak, value: Math.min(0, peak.value - top) }));
      levels.set(block, { ...check, peaks, bound: isSettled && check.bound !== undefined ? 0 : undefined });
      continue;
    }
    settleStandIn(supremum, x, 1);
    const result = yield* boundOf(block, x, tol, effort);
    x[node.standIn.offset] += Math.max(0, result.bound ?? result.peaks[0]?.value ?? 0);
    bounds.set(block, { ...result, peaks: [], bound: result.bound === undefined ? undefined : 0 });
  }
  for (const block of instance.blocks.filter(isOverContinuum)) {
    if (bounds.has(block) || levels.has(block)) continue;
    const check = byLevel(block, x);
    if (check) levels.set(block, check);
    else bounds.set(block, yield* boundOf(block, x, tol, effort));
  }
  const values = new Evaluator(x);
  const certification: Certification = {
    ...assessment(instance, values, [
      ...[...bounds].flatMap(([block, result]) => provedShortfalls(block, result, values)),
      ...[...levels].flatMap(([block, check]) => levelShortfalls(block, check, values)),
    ]),
    unproved: [
      ...[...bounds].flatMap(([block, { bound, region }]) => (bound === undefined ? [{ block, region }] : [])),
      ...[...levels].flatMap(([block, { bound, isNonconvex }]) =>
        bound === undefined ? [{ block, isNonconvex }] : [],
      ),
    ],
    worst: [...levels].flatMap(([block, { peaks }]) => peaks.slice(0, 1).map((peak) => ({ ...peak, block }))),
    missed: [...bounds].flatMap(([block, { missed }]) => missed.map((peak) => ({ ...peak, block }))),
  };
  latest.set(instance, { point: point.slice(), cases, certification });
  return certification;
}
