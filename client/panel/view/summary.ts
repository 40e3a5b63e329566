import type { Summary } from "../messages";
import { box, button, element, refill, send, sourceLink, span } from "./dom";

/** A finding marks names with backquotes. */
function withCode(message: string): (HTMLElement | string)[] {
  return message.split("`").map((part, k) => (k % 2 === 1 ? element("code", {}, part) : part));
}

function notice({ isStale, lacksPlots }: Summary): HTMLElement | false {
  const text = isStale
    ? "Stale: the file has changed since this solve began."
    : "This solve ran without the panel, so it has no plots.";
  return (
    (isStale || lacksPlots) &&
    box(
      "notice",
      span("", text),
      button("Solve again", "Solve again", () => send({ kind: "solve" })),
    )
  );
}

export class SummaryView {
  private readonly status = element("h1", { className: "status", ariaLive: "polite" });
  private readonly file = span("file");
  private readonly effort = span("caption");
  /** It stays in place, so that a click is not lost between two updates. */
  private readonly cancel = button("Cancel", "Cancel the solve", () => send({ kind: "cancel" }));
  private readonly details = box(
    "",
    element("p", { className: "sentence" }, "Solve a problem, and its results appear here."),
  );
  private readonly headline = element(
    "div",
    { className: "headline", hidden: true },
    this.status,
    this.file,
    this.effort,
    this.cancel,
  );
  readonly root = element("header", {}, this.headline, this.details);

  show(summary: Summary): void {
    const { status, tone, file, sentence, facts, findings } = summary;
    this.headline.hidden = false;
    if (this.status.textContent !== status) this.status.textContent = status;
    this.status.className = `status ${tone}`;
    this.file.textContent = file;
    this.effort.textContent = summary.effort ?? "";
    this.cancel.hidden = tone !== "running";
    const factBoxes = facts.map(({ name, value, detail }) =>
      box(
        `fact ${name.toLowerCase()}`,
        element("dt", {}, name),
        element("dd", {}, value),
        element("dd", { className: "detail" }, detail),
      ),
    );
    refill(
      this.details,
      element("p", { className: "sentence" }, sentence),
      notice(summary),
      element("dl", { className: "facts" }, ...factBoxes),
      ...findings.map(({ line, severity, message }) =>
        box(`finding ${severity}`, sourceLink(`line ${line}`, line, "where"), span("", ...withCode(message))),
      ),
    );
  }
}
