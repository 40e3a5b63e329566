import type uPlot from "uplot";
import type { HeatMap } from "../../../server/protocol";
import { axis, drawMarks, legendEntry, marksEntry, type Drawing } from "./chart";
import { box, element, numberText, span } from "./dom";

/** From no slack to the most. It rises in lightness, so it reads without colour vision too. */
const RAMP = [
  [24, 28, 84],
  [33, 88, 158],
  [38, 154, 176],
  [128, 208, 176],
  [240, 247, 204],
];
const VIOLATED = [222, 60, 84];
/** A violation below this share of the map's range is rounding error, and is not coloured as one. */
const ROUNDING = 1e-6;

const isViolation = (slack: number, { least, most }: HeatMap): boolean => slack < -ROUNDING * (most - least);

function colourOf(slack: number, map: HeatMap): number[] {
  if (isViolation(slack, map)) return VIOLATED;
  const position = (Math.max(0, slack) / (map.most || 1)) * (RAMP.length - 1);
  const k = Math.min(RAMP.length - 2, Math.floor(position));
  return RAMP[k].map((channel, c) => channel + (position - k) * (RAMP[k + 1][c] - channel));
}

/** One pixel for each sample, with the last row on top. */
function imageOf(map: HeatMap): HTMLCanvasElement {
  const canvas = element("canvas", { width: map.x.length, height: map.y.length });
  const pixels = map.slack
    .toReversed()
    .flatMap((row) => row.flatMap((slack) => (slack === null ? [0, 0, 0, 0] : [...colourOf(slack, map), 255])));
  canvas.getContext("2d")?.putImageData(new ImageData(Uint8ClampedArray.from(pixels), canvas.width), 0, 0);
  return canvas;
}

function rangeOf(values: readonly number[]): [number, number] {
  const [first, last] = [values[0], values[values.length - 1]];
  return first < last ? [first, last] : [first - 1, last + 1];
}

export function heatMapDrawing(map: HeatMap, height: number): Drawing {
  const { x, y } = map;
  const image = imageOf(map);
  const paint = (chart: uPlot): void => {
    const { left, top, width, height } = chart.bbox;
    // The outer samples lie on the edges of the plot, so half of each outer pixel is left out.
    chart.ctx.drawImage(image, 0.5, 0.5, x.length - 1, y.length - 1, left, top, width, height);
    drawMarks(chart, map.marks);
  };
  const readout = element("output", { className: "readout" });
  const read = ({ cursor: { left = -1, top = -1 }, over }: uPlot): void => {
    if (left < 0) return readout.replaceChildren();
    const column = Math.round((left / over.clientWidth) * (x.length - 1));
    const row = Math.round((1 - top / over.clientHeight) * (y.length - 1));
    readout.textContent = `${map.xLabel} = ${numberText(x[column], 4)}, ${map.yLabel} = ${numberText(y[row], 4)}:  ${numberText(map.slack[row]?.[column], 4)}`;
  };
  const ramp = span("ramp");
  ramp.style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour.join()})`).join()})`;
  const violated =
    isViolation(map.least, map) &&
    legendEntry("block", `violated by up to ${numberText(-map.least, 2)}`, `rgb(${VIOLATED.join()})`);
  return {
    data: [x, x.map(() => null)],
    isMap: true,
    legend: box(
      "legend",
      span("entry", "slack 0", ramp, numberText(map.most, 3)),
      violated,
      marksEntry(map.marks),
      readout,
    ),
    options: {
      height,
      cursor: { drag: { x: false, y: false } },
      scales: { x: { time: false, range: rangeOf(x) }, y: { range: rangeOf(y) } },
      axes: [axis("x", map.xLabel), axis("y", map.yLabel)],
      series: [{}, {}],
      hooks: { draw: [paint], setCursor: [read] },
    },
  };
}
