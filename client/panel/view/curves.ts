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
  if (style === "bars")
    return {
      label,
      stroke,
      fill: stroke,
      width: 0,
      paths: uPlot.paths.bars?.({ size: [0.92] }),
      points: { show: false },
    };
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

/** Whole powers of ten, or finer steps once a zoom leaves too few of them. */
function frequencyTicks(_: uPlot, __: number, least: number, most: number): number[] {
  const [low, high] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const stride = Math.ceil((high - low) / 10);
  const powers = Array.from({ length: high - low + 1 }, (_, k) => low + k).filter((power) => power % stride === 0);
  const step = 10 ** Math.floor(Math.log10((most - least) / 2));
  const even = Array.from({ length: 21 }, (_, k) => (Math.ceil(least / step) + k) * step);
  const choices = [[1], [1, 2, 5]].map((leads) =>
    powers.flatMap((power) => leads.map((lead) => Number(`${lead}e${power}`))),
  );
  const inView = [...choices, even.filter((_, k) => k % 3 === 0), even].map((ticks) =>
    ticks.filter((tick) => least <= tick && tick <= most),
  );
  return inView.find(({ length }) => length >= 3) ?? inView[3];
}

export function curvesDrawing(plot: CurvePlot, height: number): Drawing {
  const { x, series, marks, bands, isDiscrete, isLogarithmic, isFrequency } = plot;
  const lines = series.filter(({ style }) => style !== "limit");
  const colourOf = (one: Series): string =>
    themeColour(one.style === "limit" ? "limit" : COLOURS[lines.indexOf(one) % COLOURS.length]);
  const hasBars = series.some(({ style }) => style === "bars");
  const margin = hasBars && x.length > 1 ? (x[1] - x[0]) / 2 : 0;
  const readout = element("output", { className: "readout" });
  const read = ({ cursor: { idx } }: uPlot): void => {
    if (typeof idx !== "number") return readout.replaceChildren();
    readout.textContent = `${plot.xLabel} = ${numberText(x[idx], 4)}:  ${series.map(({ y }) => numberText(y[idx], 5)).join(",  ")}`;
  };
  const dashed = (one: Series): string =>
    one.style === "points" || hasBars
      ? "points"
      : one.style === "limit"
        ? "dash-1"
        : `dash-${lines.indexOf(one) % DASHES.length}`;
  const entries = series.map((one) => legendEntry(dashed(one), one.label, colourOf(one)));
  return {
    data: [x, ...series.map(({ y }) => y)],
    legend: box(
      "legend",
      ...entries,
      marksEntry(marks, isFrequency ? ["critical frequency", "critical frequencies"] : undefined),
      bands && legendEntry("band", "bands"),
      readout,
    ),
    options: {
      height,
      cursor: { y: false },
      scales: {
        x: {
          time: false,
          distr: isFrequency ? 3 : 1,
          range: (_, from, to) => (isDiscrete || from === to ? [from - 0.5, to + 0.5] : [from - margin, to + margin]),
        },
        y: isLogarithmic
          ? { distr: 3, range: (_, least, most) => uPlot.rangeLog(least ?? 1, most ?? 10, 10, true) }
          : { range: hasBars ? (_, __, most) => [0, 1.07 * most] : paddedRange },
      },
      axes: [
        {
          ...axis("x", plot.xLabel),
          ...(isDiscrete && { incrs: WHOLE_STEPS, space: 32 }),
          ...(isFrequency && { splits: frequencyTicks, filter: LOGARITHMIC_TICKS.filter }),
        },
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
