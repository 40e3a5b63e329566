// The page of the results panel. It draws what the extension sends, and asks for the rest.
import type { ToPage } from "../messages";
import { box, button, element, refill, send } from "./dom";
import { exportButtons, formatList } from "./export-controls";
import { Gallery } from "./figures";
import { problemLines } from "./problem";
import { SummaryView } from "./summary";
import { Tables } from "./tables";

const summary = new SummaryView();
const [plots, convergence] = [new Gallery(), new Gallery()];
const tables = { variables: new Tables(), scenarios: new Tables(), duals: new Tables() };
const problem = box("card problem");
const omitted = element("p", { className: "note" });
const staleMark = element("span", { className: "stale-mark", hidden: true }, "stale");
const exportAll = exportButtons("the solution");

const sections = Object.entries({
  Plots: plots.root,
  Variables: tables.variables.root,
  Scenarios: tables.scenarios.root,
  Duals: tables.duals.root,
  Convergence: convergence.root,
  Problem: problem,
}).map(([title, content]) => {
  const heading = element("h2", { tabIndex: -1 }, title);
  const section = element("section", { id: title.toLowerCase() }, heading, content, title === "Plots" && omitted);
  const jump = (): void => {
    heading.focus({ preventScroll: true });
    section.scrollIntoView();
  };
  return { content, section, link: button(title, `Go to ${title}`, jump, "tab") };
});
const toolbar = element(
  "nav",
  {},
  box("tabs", ...sections.map(({ link }) => link), staleMark),
  box("actions", formatList, exportAll),
);
const main = element("main", {}, ...sections.map(({ section }) => section));

function hideEmptySections(): void {
  for (const { content, section, link } of sections) section.hidden = link.hidden = content.childElementCount === 0;
  toolbar.hidden = sections.every(({ section }) => section.hidden);
}

function receive(message: ToPage): void {
  switch (message.kind) {
    case "summary": {
      const isRunning = message.summary.tone === "running";
      // While a new solve fills the page, its old height keeps the reader's place.
      main.style.minHeight = isRunning ? `${main.offsetHeight}px` : "";
      main.classList.toggle("stale", message.summary.isStale);
      staleMark.hidden = !message.summary.isStale;
      exportAll.hidden = isRunning;
      return summary.show(message.summary);
    }
    case "problem":
      return refill(problem, ...problemLines(message.statements));
    case "figures":
      omitted.textContent = message.omitted > 0 ? `${message.omitted} more are not drawn.` : "";
      plots.show(message.figures.filter(({ topic }) => topic !== "convergence"));
      return convergence.show(message.figures.filter(({ topic }) => topic === "convergence"));
    case "figure":
      return (message.figure.topic === "convergence" ? convergence : plots).update(message.figure);
    case "tables":
      return tables[message.list.group].show(message.list);
    case "page":
      return tables[message.page.group].update(message.page);
  }
}

document.body.append(summary.root, toolbar, main);
hideEmptySections();
addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  receive(data);
  hideEmptySections();
});
// A canvas does not follow the style sheet, so a change of theme draws the plots again.
new MutationObserver(() => [plots, convergence].forEach((gallery) => gallery.redraw())).observe(document.body, {
  attributeFilter: ["data-vscode-theme-id", "data-vscode-theme-kind"],
});
send({ kind: "ready" });
