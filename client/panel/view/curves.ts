import uPlot from "uplot";
import type { CurvePlot, Series } from "../../../server/protocol";
import { axis, drawMarks, legendEntry, marksEntry, themeColour, type Drawing } from "./chart";
import { box, element, numberText } from "./dom";

const COLOURS = ["first", "second", "third"];
/** Lines differ in more than colour. */
const DASHES = [[], [7, 3], [2, 3]];
const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((power) => [power, 2 * power, 5 * power]);
const MOST_DOTS = 80;

function seriesOptions({ label, style, y }: Series, stroke: string, rank: number): uPlot.Series {
  const points = { show: style === "points" || (style === "steps" && y.length <= MOST_DOTS), fill: stroke, width: 0 };
  if (style === "points")
    return { label, stroke, paths: () => null, points: { ...points, size: y.length > MOST_DOTS ? 3 : 8 } };
  const dash = (style === "limit" ? [5, 4] : DASHES[rank % DASHES.length]).map((length) => length * uPlot.pxRatio);
  return { label, stroke, dash, width: style === "limit" ? 1.25 : 2, pxAlign: false, points: { ...points, size: 5 } };
}

function shadeBands(chart: uPlot, bands: CurvePlot["bands"] = []): void {
  const { ctx, bbox } = chart;
  const across = (x: number): number =>
    Math.max(bbox.left, Math.min(bbox.left + bbox.width, chart.valToPos(x, "x", true)));
  ctx.save();
  ctx.fillStyle = themeColour("band");
  for (const [from, to] of bands) ctx.fillRect(across(from), bbox.top, across(to) - across(from), bbox.height);
  ctx.restore();
}

function paddedRange(_: uPlot, least: number | null, most: number | null): uPlot.Range.MinMax {
  if (least === null || most === null) return [0, 1];
  const isFlat = most - least <= 1e-12 * Math.abs(most);
  const margin = isFlat ? 0.1 * Math.abs(most) || 1 : 0.07 * (most - least);
  return [least - margin, most + margin];
}

/** A few whole powers of ten: uPlot's own ticks are too many over twenty decades. */
function decades(_: uPlot, __: number, least: number, most: number): number[] {
  const [low, high] = [least, most].map((end) => Math.round(Math.log10(end)));
  const stride = Math.max(1, Math.ceil((high - low) / 4));
  return Array.from({ length: Math.floor((high - low) / stride) + 1 }, (_, k) =>
    Number(`1e${high - k * stride}`),
  ).reverse();
}

const LOGARITHMIC_TICKS: uPlot.Axis = {
  splits: decades,
  filter: (_, ticks) => ticks,
  values: (_, ticks) => ticks.map((tick) => tick.toExponential().replace("+", "").replace("-", "−")),
};

export function curvesDrawing(plot: CurvePlot, height: number): Drawing {
  const { x, series, marks, bands, isDiscrete, isLogarithmic } = plot;
  const lines = series.filter(({ style }) => style !== "limit");
  const colourOf = (one: Series): string =>
    themeColour(one.style === "limit" ? "limit" : COLOURS[lines.indexOf(one) % COLOURS.length]);
  const readout = element("output", { className: "readout" });
  const read = ({ cursor: { idx } }: uPlot): void => {
    if (typeof idx !== "number") return readout.replaceChildren();
    readout.textContent = `${plot.xLabel} = ${numberText(x[idx], 4)}:  ${series.map(({ y }) => numberText(y[idx], 5)).join(",  ")}`;
  };
  const dashed = (one: Series): string =>
    one.style === "points" ? "points" : one.style === "limit" ? "dash-1" : `dash-${lines.indexOf(one) % DASHES.length}`;
  const entries = series.map((one) => legendEntry(dashed(one), one.label, colourOf(one)));
  return {
    data: [x, ...series.map(({ y }) => y)],
    legend: box("legend", ...entries, marksEntry(marks), bands && legendEntry("band", "bands"), readout),
    options: {
      height,
      cursor: { y: false },
      scales: {
        x: { time: false, range: (_, from, to) => (isDiscrete || from === to ? [from - 0.5, to + 0.5] : [from, to]) },
        y: isLogarithmic
          ? { distr: 3, range: (_, least, most) => uPlot.rangeLog(least ?? 1, most ?? 10, 10, true) }
          : { range: paddedRange },
      },
      axes: [
        { ...axis("x", plot.xLabel), ...(isDiscrete && { incrs: WHOLE_STEPS, space: 32 }) },
        { ...axis("y"), ...(isLogarithmic && LOGARITHMIC_TICKS) },
      ],
      series: [{}, ...series.map((one) => seriesOptions(one, colourOf(one), lines.indexOf(one)))],
      hooks: {
        drawClear: [(chart) => shadeBands(chart, bands)],
        draw: [(chart) => drawMarks(chart, marks)],
        setCursor: [read],
      },
    },
  };
}
