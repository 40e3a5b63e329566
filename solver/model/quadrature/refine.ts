// Adaptive quadrature: hold each panel against a finer rule, and split the worst until the errors add up to little.
import type { IndexSymbol } from "../graph";
import { FINEST_PIECES, type Integrand, type Landmark, type Probe } from "./integrand";
import {
  NODES_PER_PANEL,
  crowdedVersions,
  cutAt,
  finerCuts,
  isBounded,
  middleOf,
  plainPanel,
  type Panel,
} from "./panels";

/** Why no rule was found. */
export interface Trouble {
  /** `rough` is a rule that came close, and `moving` a jump or kink that moves with an enclosing index. */
  readonly kind: "undefined" | "divergent" | "rough" | "moving";
  readonly near: number;
  readonly movesWith?: IndexSymbol;
}

interface Measured {
  readonly panel: Panel;
  /** For each entry; not finite where the integrand is not. */
  readonly errors: Float64Array;
  readonly masses: Float64Array;
  /** The splits since the error last fell by half, and the error then. */
  stalls: number;
  lastLow: number;
}

const MOST_PANELS = 2000;
const MOST_PANELS_WITH_MOVING_BREAK = 16;
/** Of the integrand written out at all nodes. */
const MOST_STEPS = 2e6;
const MOST_STALLS = 50;
/** A rule whose relative error stays above this is taken to have no limit. */
const ROUGH = 1e-4;
const ROUNDING = 16 * Number.EPSILON;

/** A rule for one integrand, measured at one probe. */
export class Refinement {
  private readonly measured: Measured[];
  private readonly landmarks: Landmark[];
  private readonly noise: Float64Array;

  constructor(
    private readonly integrand: Integrand,
    private readonly intervals: readonly Panel[],
    panels: readonly Panel[],
    probe: Probe,
    private readonly tol: number,
  ) {
    integrand.moveTo(probe);
    this.landmarks = integrand.landmarks(intervals);
    this.noise = integrand.noise(intervals, tol / 10);
    this.measured = panels.map((panel) => this.measure(panel));
  }

  get panels(): Panel[] {
    return this.measured.map(({ panel }) => panel);
  }

  /** Whether the error of every entry is at most `tol` times the integral of its magnitude, or is lost in noise. */
  meets(tol = this.tol, noiseShare = 1): boolean {
    const allowed = this.allowance(tol, noiseShare);
    return allowed.every((most, entry) => this.measured.reduce((sum, { errors }) => sum + errors[entry], 0) <= most);
  }

  /** Aims at a share of the tolerance, so that the rule also serves probes nearby. */
  refine(share: number): Trouble | undefined {
    const movesWith = this.landmarks.find((landmark) => landmark.movesWith)?.movesWith;
    const affordable = Math.max(8, Math.min(MOST_PANELS, MOST_STEPS / (NODES_PER_PANEL * this.integrand.steps)));
    const most = movesWith ? Math.min(affordable, MOST_PANELS_WITH_MOVING_BREAK) : affordable;
    while (!this.meets(share * this.tol, 0.25)) {
      const allowed = this.allowance(share * this.tol, 0.25);
      const excesses = this.measured.map((measured) => excessOf(measured, allowed));
      const position = excesses.indexOf(Math.max(...excesses));
      const worst = this.measured[position];
      const halves = this.measured.length < most && worst.stalls < MOST_STALLS && this.split(worst, allowed);
      if (!halves) return this.meets() ? undefined : this.troubleAt(worst, movesWith);
      this.measured.splice(position, 1, ...halves);
    }
    return undefined;
  }

  private allowance(tol: number, noiseShare: number): Float64Array {
    return this.noise.map((noise, entry) => {
      const mass = this.measured.reduce((sum, { masses }) => sum + (masses[entry] < Infinity ? masses[entry] : 0), 0);
      return Math.max(tol, ROUNDING) * mass + noiseShare * noise + Number.MIN_VALUE;
    });
  }

  private landmarksIn({ from, to }: Panel): Landmark[] {
    const margin = (t: number): number => 1e-13 * Math.abs(t);
    return this.landmarks.filter(({ t }) => t - margin(t) > from && t + margin(t) < to);
  }

  private measure(panel: Panel): Measured {
    const [own, finer, masses] = [0, 1, 2].map(() => new Float64Array(this.integrand.entries));
    this.integrand.accumulate(panel, undefined, own);
    const whole = this.intervals.find(({ from, to }) => from <= panel.from && panel.to <= to) ?? panel;
    const points = this.landmarksIn(panel).map(({ t }) => t);
    for (const piece of cutAt(panel, points)) {
      const share = isBounded(piece) ? (piece.to - piece.from) / (whole.to - whole.from) : 1;
      this.integrand.accumulate(piece, finerCuts(piece, Math.max(2, Math.ceil(FINEST_PIECES * share))), finer, masses);
    }
    return {
      panel,
      errors: own.map((sum, entry) => Math.abs(sum - finer[entry])),
      masses,
      stalls: 0,
      lastLow: Infinity,
    };
  }

  /** Nothing, if the panel is as narrow as numbers allow. */
  private split(parent: Measured, allowed: Float64Array): Measured[] | undefined {
    const { panel } = parent;
    const fixed = this.landmarksIn(panel).filter((landmark) => landmark.fixed);
    const point = fixed[fixed.length >> 1]?.t ?? middleOf(panel);
    if (Math.min(point - panel.from, panel.to - point) <= 4 * Number.EPSILON * Math.abs(point) + 1e-290)
      return undefined;
    const halves = [plainPanel(panel.from, point), plainPanel(point, panel.to)].map((half) => this.best(half, allowed));
    // Closer to a singular end, nodes would be rounded onto it.
    if (errorOf(parent) < Infinity && halves.some((half) => half.errors.includes(Infinity))) return undefined;
    for (const half of halves) {
      const error = errorOf(half);
      const stalled = !(error < parent.lastLow / 2);
      half.stalls = stalled ? parent.stalls + 1 : 0;
      half.lastLow = stalled ? parent.lastLow : error;
    }
    return halves;
  }

  /** The panel as it is or, if that is far better, crowded towards an end where the integrand may be singular. */
  private best(panel: Panel, allowed: Float64Array): Measured {
    const plain = this.measure(panel);
    if (excessOf(plain, allowed) < 0.1) return plain;
    const isSpecial = (end: number): boolean =>
      this.intervals.some(({ from, to }) => end === from || end === to) ||
      this.landmarks.some(({ t, fixed }) => fixed && t === end);
    const crowded = (["from", "to"] as const)
      .flatMap((end) => (isSpecial(panel[end]) ? crowdedVersions(panel, end) : []))
      .map((version) => this.measure(version));
    const handicapped = (measured: Measured): number => excessOf(measured, allowed) * (measured === plain ? 1 : 100);
    return crowded.reduce((least, next) => (handicapped(next) < handicapped(least) ? next : least), plain);
  }

  private troubleAt({ panel, masses }: Measured, movesWith: IndexSymbol | undefined): Trouble {
    const ends = this.intervals.flatMap(({ from, to }) => [from, to]);
    const near = [panel.from, panel.to].find((end) => ends.includes(end)) ?? middleOf(panel);
    if (masses.some(Number.isNaN)) return { kind: "undefined", near };
    if (movesWith) return { kind: "moving", near, movesWith };
    return { kind: this.meets(ROUGH) ? "rough" : "divergent", near };
  }
}

function errorOf({ errors }: Measured): number {
  return errors.reduce((sum, error) => sum + error, 0);
}

function excessOf({ errors }: Measured, allowed: Float64Array): number {
  const excess = errors.reduce((most, error, entry) => Math.max(most, error / allowed[entry]), 0);
  return Number.isNaN(excess) ? Infinity : excess;
}
