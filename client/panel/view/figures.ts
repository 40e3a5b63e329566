import type { ShownFigure } from "../messages";
import { Chart } from "./chart";
import { curvesDrawing } from "./curves";
import { box, button, element, refill, send, sourceLink, span } from "./dom";
import { heatMapDrawing } from "./heat-map";

const HEIGHTS = {
  definition: 240,
  constraint: 170,
  frequency: 240,
  spectrum: 170,
  distribution: 200,
  convergence: 170,
  heat: 360,
};
const MOST_BUTTONS = 3;

function chooser({ key, title, labels, chosen }: ShownFigure): HTMLElement {
  const choose = (label: string): void => send({ kind: "choose", key, label });
  if (labels.length < 2) return span("caption", labels[0] === "linear" ? "" : (labels[0] ?? ""));
  if (labels.length <= MOST_BUTTONS && labels.join("").length < 24) {
    const toggle = (label: string, k: number): HTMLElement =>
      Object.assign(
        button(label, `${title}: ${label}`, () => choose(label)),
        { ariaPressed: String(k === chosen) },
      );
    return box("toggle", ...labels.map(toggle));
  }
  const options = labels.map((label, k) => element("option", { selected: k === chosen }, label));
  const list = element(
    "select",
    { ariaLabel: `${title}: which plot`, onchange: () => choose(labels[list.selectedIndex]) },
    ...options,
  );
  return list;
}

class FigureCard {
  readonly root = element("figure", { className: "card" });
  private chart?: Chart;

  constructor(private figure: ShownFigure) {}

  show(figure = this.figure): void {
    this.figure = figure;
    const { title, line, plot, topic } = figure;
    this.chart?.dispose();
    const drawing =
      plot && (plot.kind === "heat" ? heatMapDrawing(plot, HEIGHTS.heat) : curvesDrawing(plot, HEIGHTS[topic]));
    this.chart = drawing && new Chart(drawing, title);
    const note = [figure.note, plot?.note].filter(Boolean).join(" ");
    this.root.className = `card ${topic} ${plot?.kind ?? ""}`;
    refill(
      this.root,
      element("figcaption", { className: "card-head" }, sourceLink(title, line), chooser(figure)),
      this.chart?.root,
      note !== "" && element("p", { className: "note" }, note),
    );
  }

  dispose(): void {
    this.chart?.dispose();
  }
}

/** Cards keep their place while their figures are replaced. */
export class Gallery {
  readonly root = box("gallery");
  private cards = new Map<string, FigureCard>();

  show(figures: readonly ShownFigure[]): void {
    const earlier = this.cards;
    this.cards = new Map(figures.map((figure) => [figure.key, earlier.get(figure.key) ?? new FigureCard(figure)]));
    for (const [key, card] of earlier) if (!this.cards.has(key)) card.dispose();
    for (const figure of figures) this.update(figure);
    if ([...earlier.keys()].join() !== [...this.cards.keys()].join())
      refill(this.root, ...[...this.cards.values()].map(({ root }) => root));
  }

  update(figure: ShownFigure): void {
    this.cards.get(figure.key)?.show(figure);
  }

  redraw(): void {
    for (const card of this.cards.values()) card.show();
  }
}
