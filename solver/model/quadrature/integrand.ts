import { seededRandom } from "../../base/random";
import type { Bindings } from "../evaluate";
import { Degree, sizeOf, type IndexSymbol, type Node } from "../graph";
import { compileTape } from "../tape/compile";
import { TapeRunner } from "../tape/run";
import { finerCuts, placeIn, visitNodesOf, type Panel } from "./panels";
import { switchesOf, type Switch } from "./switches";

/** Values of the variables and of the enclosing indices. */
export interface Probe {
  readonly x: Float64Array;
  readonly bindings: Bindings;
}

/** A place where a switch changes its sign. */
export interface Landmark {
  readonly t: number;
  /** Whether it is there at every probe, so that it pays to end a panel at it. */
  readonly fixed: boolean;
  /** An enclosing index with which a jump or a kink moves. No one set of panels suits that. */
  readonly movesWith?: IndexSymbol;
}

/** A finer rule has at least this many pieces in each interval, and a search for landmarks four times as many points. */
export const FINEST_PIECES = 32;
const MOST_LANDMARKS = 200;
/** A variable smaller than this is still only known as well as one of this size. */
const LEAST_SCALE = 1e-3;

/** The entries of some expressions as functions of one index, at one probe at a time. */
export class Integrand {
  readonly entries: number;
  readonly outer: readonly IndexSymbol[];
  /** Called with the number of steps run, and may throw to stop the work. */
  spend?: (steps: number) => void;
  private readonly runner: TapeRunner;
  /** For each output after the entries. */
  private readonly switches: Switch[];
  private readonly point: Float64Array;
  private x: Float64Array = new Float64Array(0);

  constructor(
    readonly roots: readonly Node[],
    readonly symbol: IndexSymbol,
  ) {
    const switches = switchesOf(roots, symbol).sort((a, b) => Number(b.breaks) - Number(a.breaks));
    this.entries = roots.reduce((count, root) => count + sizeOf(root), 0);
    this.outer = [...new Set(roots.flatMap((root) => root.indices))].filter((other) => other !== symbol);
    this.switches = switches.flatMap((found) => new Array<Switch>(sizeOf(found.node)).fill(found));
    this.runner = new TapeRunner(compileTape([...roots, ...switches.map(({ node }) => node)], [symbol, ...this.outer]));
    this.point = new Float64Array(this.outer.reduce((count, { size }) => count + size, 1));
  }

  get steps(): number {
    return this.runner.tape.instructions.length;
  }

  moveTo({ x, bindings }: Probe): void {
    this.point.set(
      this.outer.flatMap((symbol) => [...(bindings.get(symbol) ?? [])]),
      1,
    );
    this.runner.setVariables((this.x = x));
  }

  /** Adds the rule's sum for each entry to `sums`, and that of its magnitude to `masses`. */
  accumulate(panel: Panel, cuts: readonly number[] | undefined, sums: Float64Array, masses?: Float64Array): void {
    const add = (t: number, weight: number): void => {
      this.runAt(t);
      for (let entry = 0; entry < this.entries; entry++) {
        const term = weight * this.runner.output(entry);
        sums[entry] += term;
        if (masses) masses[entry] += Math.abs(term);
      }
    };
    visitNodesOf(panel, add, cuts);
  }

  /**
   * How far each entry's integral is blurred by rounding and by a relative change `blur` in the variables. A residual
   * that cancels to almost nothing is known no better than this, whatever the rule.
   */
  noise(intervals: readonly Panel[], blur: number): Float64Array {
    const random = seededRandom(1);
    const sampled = (stretch: number): number[] => {
      const terms: number[] = [];
      const note = (t: number, weight: number): void => {
        this.runAt(t * stretch);
        for (let entry = 0; entry < this.entries; entry++) terms.push(weight * this.runner.output(entry));
      };
      for (const interval of intervals) visitNodesOf(interval, note, finerCuts(interval, 4).slice(2, -2));
      return terms;
    };
    const plain = sampled(1);
    this.runner.setVariables(this.x.map((v) => v + blur * (2 * random() - 1) * Math.max(Math.abs(v), LEAST_SCALE)));
    const blurred = sampled(1 + 16 * Number.EPSILON);
    this.runner.setVariables(this.x);
    const noise = new Float64Array(this.entries);
    plain.forEach((term, k) => (noise[k % this.entries] += Math.abs(blurred[k] - term)));
    return noise.map((amount) => (Number.isFinite(amount) ? 4 * amount : 0));
  }

  /** In rising order. */
  landmarks(intervals: readonly Panel[]): Landmark[] {
    const found = new Map<number, Landmark>();
    const count = 4 * FINEST_PIECES;
    const shares = [1e-12, ...Array.from({ length: count - 1 }, (_, k) => (k + 1) / count), 1 - 1e-12];
    for (const interval of this.switches.length > 0 ? intervals : []) {
      const places = shares.map((v) => placeIn(interval, v)[0]);
      const signs = places.map((t) => (this.runAt(t), Int8Array.from(this.switches, (_, k) => this.signOf(k))));
      this.switches.forEach(({ node, breaks }, k) => {
        const other = node.indices.find((symbol) => symbol !== this.symbol);
        for (let i = 1, last = 0; i < places.length && found.size < MOST_LANDMARKS; i++) {
          if (signs[i][k] === 0) continue;
          if (signs[i][k] === -signs[last][k]) {
            const t = this.crossing(k, places[last], places[i], signs[last][k]);
            const fixed = !other && node.degree === Degree.free;
            if (!found.has(t)) found.set(t, { t, fixed, movesWith: breaks ? other : undefined });
          }
          last = i;
        }
      });
    }
    return [...found.values()].sort((a, b) => a.t - b.t);
  }

  private crossing(position: number, near: number, far: number, nearSign: number): number {
    for (let step = 0; step < 100; step++) {
      const middle = near * far < 0 ? 0 : (near + far) / 2;
      if (middle === near || middle === far) break;
      this.runAt(middle);
      if (this.signOf(position) === 0) return middle;
      if (this.signOf(position) === nearSign) near = middle;
      else far = middle;
    }
    return far;
  }

  private signOf(position: number): number {
    return Math.sign(this.runner.output(this.entries + position));
  }

  private runAt(t: number): void {
    this.spend?.(this.steps);
    this.point[0] = t;
    this.runner.setPoint(this.point);
  }
}
