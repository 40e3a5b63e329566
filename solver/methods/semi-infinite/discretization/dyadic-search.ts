import type { Box } from "../../../model/graph";
import { compileTape } from "../../../model/tape/compile";
import { TapeRunner } from "../../../model/tape/run";
import { Grid, axisPoints } from "../../../separation/grid";
import { piecesOf } from "../../../separation/region";
import type { Peak } from "../../../separation/scan";
import { violationNode, type ContinuumBlock } from "../../../separation/violation";

/** A finer grid than this has no more points that are floating-point numbers. */
const FINEST_LEVEL = 52;
/** For 1, 2, … dimensions: the finest level of which every point is looked at. The paper's own finest is 11. */
const FULL_LEVELS = [11, 6, 4, 3, 2];
const MOST_FOLLOWED_PEAKS = 100;
const MOST_STEPS_AT_A_LEVEL = 8;
const MOST_CACHED_NUMBERS = 2e7;

/** A peak with its place as fractions of the sides of its box, which are exact multiples of a power of two. */
interface GridPeak extends Peak {
  readonly fractions: Float64Array;
}

/** The nested grids of one box: level N has 2^N + 1 even points on each side. */
class BoxGrids {
  private readonly fullLevel: number;
  /** The offsets to a point's neighbours. */
  private readonly around: Float64Array[];
  private laid?: { level: number; grid: Grid; frontiers: Float64Array[] };

  constructor(
    readonly box: Box,
    private readonly runner: TapeRunner,
  ) {
    const offsets = this.unitGrid((extent) => axisPoints(-extent, extent, 3, (fraction) => fraction));
    this.around = Array.from({ length: offsets.size }, (_, number) => offsets.point(number));
    this.fullLevel = FULL_LEVELS[Math.max(0, offsets.axes.filter((axis) => axis.length > 1).length - 1)];
  }

  points(level: number): Float64Array[] {
    const grid = this.gridAt(level);
    return Array.from({ length: grid.size }, (_, number) => this.pointAt(grid.point(number)));
  }

  /** The highest point of a level. Beyond the full level, only points near the peaks of that one are tried. */
  highest(level: number): Peak {
    const start = Math.min(level, this.fullLevel);
    const peaks = this.fullPeaks(start).sort((a, b) => b.value - a.value);
    let [highest] = peaks;
    for (let top of peaks.slice(0, MOST_FOLLOWED_PEAKS)) {
      // A finer grid adds less to a peak than the peak drops toward its neighbours.
      for (let finer = start + 1, drop = Infinity; finer <= level && top.value + 2 * drop > highest.value; finer++) {
        [top, drop] = this.climbed(top, finer);
        if (top.value > highest.value) highest = top;
      }
    }
    return highest;
  }

  /** The nearest grid point of the coarsest level at which that keeps half of the peak's height. */
  snapped({ point, entry, value }: Peak): Peak {
    const { lower, upper } = this.box;
    const exact = point.map((t, i) => (t - lower[i]) / (upper[i] - lower[i]) || 0);
    for (let level = 1; ; level++) {
      const fractions = exact.map((fraction) => Math.round(fraction * 2 ** level) / 2 ** level);
      const peak = this.peakAt(fractions, entry);
      if (peak.value >= value / 2 || level === FINEST_LEVEL) return peak;
    }
  }

  private unitGrid(axis: (extent: number) => Float64Array): Grid {
    const { lower, upper } = this.box;
    return new Grid(Array.from(lower, (end, i) => axis(end < upper[i] ? 1 : 0)));
  }

  private gridAt(level: number): Grid {
    return this.unitGrid((extent) => axisPoints(0, extent, 2 ** level + 1, (fraction) => fraction));
  }

  private pointAt(fractions: Float64Array): Float64Array {
    const { lower, upper } = this.box;
    return fractions.map((fraction, i) => (fraction === 1 ? upper[i] : lower[i] + fraction * (upper[i] - lower[i])));
  }

  private valueNow(entry: number): number {
    const value = this.runner.output(entry);
    return Number.isNaN(value) ? Infinity : value;
  }

  private peakAt(fractions: Float64Array, entry: number): GridPeak {
    const point = this.pointAt(fractions);
    this.runner.setPoint(point);
    return { fractions, point, entry, value: this.valueNow(entry) };
  }

  /** What depends on the index alone is computed once for a level. */
  private fullPeaks(level: number): GridPeak[] {
    const { runner } = this;
    const { frontier, slots, tape } = runner;
    if (this.laid?.level !== level) this.laid = { level, grid: this.gridAt(level), frontiers: [] };
    const { grid, frontiers } = this.laid;
    const values = tape.outputs.map(() => new Float64Array(grid.size));
    for (let number = 0; number < grid.size; number++) {
      const cached = frontiers.at(number);
      if (cached) for (let k = 0; k < cached.length; k++) slots[frontier[k]] = cached[k];
      else runner.beginPoint(this.pointAt(grid.point(number)));
      if (!cached && number * frontier.length < MOST_CACHED_NUMBERS)
        frontiers.push(new Float64Array(frontier.length).map((_, k) => slots[frontier[k]]));
      runner.finish();
      for (let entry = 0; entry < values.length; entry++) values[entry][number] = this.valueNow(entry);
    }
    const peaks: GridPeak[] = [];
    values.forEach((heights, entry) =>
      heights.forEach((value, number) => {
        const isTop = grid.strides.every((stride, axis) => {
          const position = grid.positionOn(axis, number);
          const isLast = position === grid.axes[axis].length - 1;
          return (position === 0 || heights[number - stride] < value) && (isLast || heights[number + stride] <= value);
        });
        if (isTop) peaks.push({ fractions: grid.point(number), point: this.pointAt(grid.point(number)), entry, value });
      }),
    );
    return peaks;
  }

  private climbed(start: GridPeak, level: number): [top: GridPeak, drop: number] {
    let [top, lowest] = [start, start.value];
    for (let steps = 0, from: GridPeak | undefined; top !== from && steps < MOST_STEPS_AT_A_LEVEL; steps++) {
      const centre = (from = top).fractions;
      for (const offset of this.around) {
        const fractions = centre.map((fraction, i) => fraction + offset[i] / 2 ** level);
        if (offset.every((step) => step === 0) || fractions.some((fraction) => fraction < 0 || fraction > 1)) continue;
        const neighbour = this.peakAt(fractions, top.entry);
        if (neighbour.value > top.value) top = neighbour;
        lowest = Math.min(lowest, neighbour.value);
      }
    }
    return [top, top.value - lowest];
  }
}

/** Searches the violation of a block on the dyadic grids of its boxes, and nowhere between their points. */
export class DyadicSearch {
  private readonly runner: TapeRunner;
  private readonly boxes: BoxGrids[];

  constructor(block: ContinuumBlock) {
    this.runner = new TapeRunner(compileTape([violationNode(block)], block.domain.symbols));
    this.boxes = piecesOf(block.domain).map((box) => new BoxGrids(box, this.runner));
  }

  points(level: number): Float64Array[] {
    return this.boxes.flatMap((grids) => grids.points(level));
  }

  /** The most violated grid point of each box. */
  peaks(x: Float64Array, level: number): Peak[] {
    this.runner.setVariables(x);
    return this.boxes.map((grids) => grids.highest(level));
  }

  /** A grid point that stands for a violated point that was found elsewhere. */
  snapped(x: Float64Array, peak: Peak): Peak {
    this.runner.setVariables(x);
    const home = this.boxes.find(({ box }) => peak.point.every((t, i) => box.lower[i] <= t && t <= box.upper[i]));
    return home ? home.snapped(peak) : peak;
  }
}
