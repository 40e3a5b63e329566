// What curves and heat maps share: axes in the theme's colours, marks, and a cursor that the keyboard can move.
import uPlot from "uplot";
import type { Mark } from "../../../server/protocol";
import { box, numberText, span } from "./dom";

export interface Drawing {
  options: Omit<uPlot.Options, "width">;
  data: uPlot.AlignedData;
  legend: HTMLElement;
  /** Whether the up and down keys move the cursor too. */
  isMap?: boolean;
}

const STEP_PIXELS = { plain: 4, shifted: 32 };
const DIGIT_PIXELS = 6.6;

export function themeColour(name: string): string {
  return getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
}

/** With as many digits as it takes to tell the ticks apart. */
function tickTexts(ticks: (number | null)[]): string[] {
  const write = (digits: number): string[] => ticks.map((tick) => (tick === null ? "" : numberText(tick, digits)));
  const distinct = new Set(ticks).size;
  return [6, 9, 12].map(write).find((texts) => new Set(texts).size === distinct) ?? write(15);
}

export function axis(side: "x" | "y", label?: string): uPlot.Axis {
  const font = `11px ${getComputedStyle(document.body).fontFamily}`;
  const widthOf = (texts: string[] | null): number => Math.max(5, ...(texts ?? []).map(({ length }) => length));
  return {
    stroke: themeColour("muted"),
    font,
    label,
    labelFont: `italic ${font}`,
    labelSize: 16,
    gap: side === "x" ? 4 : 7,
    space: side === "x" ? 56 : 28,
    size: side === "x" ? 20 : (_, texts) => 12 + DIGIT_PIXELS * widthOf(texts),
    ticks: { show: false },
    grid: { stroke: themeColour("grid"), width: 1 },
    values: (_, ticks) => tickTexts(ticks),
  };
}

export function drawMarks(chart: uPlot, marks: readonly Mark[]): void {
  const { ctx, bbox } = chart;
  ctx.save();
  ctx.setLineDash([]);
  [ctx.fillStyle, ctx.strokeStyle, ctx.lineWidth] = [themeColour("mark"), themeColour("card"), 1.5 * uPlot.pxRatio];
  for (const { x, y } of marks) {
    const left = chart.valToPos(x, "x", true);
    if (left < bbox.left - 1 || left > bbox.left + bbox.width + 1) continue;
    ctx.beginPath();
    ctx.arc(left, chart.valToPos(y, "y", true), (marks.length > 60 ? 2.5 : 4.5) * uPlot.pxRatio, 0, 2 * Math.PI);
    ctx.fill();
    if (marks.length <= 60) ctx.stroke();
  }
  ctx.restore();
}

export function legendEntry(swatch: string, text: string, colour?: string): HTMLElement {
  const sample = span(`swatch ${swatch}`);
  if (colour) sample.style.color = colour;
  return span("entry", sample, text);
}

export function marksEntry(
  { length }: readonly Mark[],
  [one, many] = ["active point", "active points"],
): HTMLElement | false {
  return length > 0 && legendEntry("points mark", `${length} ${length === 1 ? one : many}`);
}

function moveCursor(chart: uPlot, event: KeyboardEvent, isMap = false): void {
  const { clientWidth: width, clientHeight: height } = chart.over;
  const step = event.shiftKey ? STEP_PIXELS.shifted : STEP_PIXELS.plain;
  const moves: Record<string, number[] | undefined> = {
    ArrowLeft: [-step, 0],
    ArrowRight: [step, 0],
    Home: [-width, 0],
    End: [width, 0],
    ...(isMap && { ArrowUp: [0, -step], ArrowDown: [0, step] }),
  };
  const move = moves[event.key];
  if (!move) return;
  event.preventDefault();
  const { left = -1, top = -1 } = chart.cursor;
  const from = left < 0 ? [width / 2, height / 2] : [left, top];
  const [x, y] = [width, height].map((length, k) => Math.max(0, Math.min(length, from[k] + move[k])));
  chart.setCursor({ left: x, top: y });
}

/** A drawing that follows the width of its place. */
export class Chart {
  readonly root: HTMLElement;
  private readonly plot: uPlot;
  private readonly sizes: ResizeObserver;

  constructor({ options, data, legend, isMap }: Drawing, title: string) {
    const surface = box("surface");
    Object.assign(surface, {
      tabIndex: 0,
      role: "application",
      ariaLabel: `Plot of ${title}. The arrow keys read its values.`,
    });
    this.root = box("chart", surface, legend);
    this.plot = new uPlot({ padding: [10, 14, 0, 0], legend: { show: false }, ...options, width: 300 }, data, surface);
    this.sizes = new ResizeObserver(() => {
      if (surface.clientWidth > 0) this.plot.setSize({ width: surface.clientWidth, height: options.height });
    });
    this.sizes.observe(surface);
    surface.onkeydown = (event) => moveCursor(this.plot, event, isMap);
    surface.onblur = () => this.plot.setCursor({ left: -10, top: -10 });
  }

  dispose(): void {
    this.sizes.disconnect();
    this.plot.destroy();
  }
}
