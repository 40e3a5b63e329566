import katex from "katex";
import type { Outline } from "../../../server/protocol";
import { box, sourceLink, send, span } from "./dom";

export function problemLines(statements: Outline["statements"]): HTMLElement[] {
  return statements.map(({ line, lead, tex }, k) => {
    const formula = box("formula");
    // Inline, so that a long line can break. Without `trust`, no command can make a link or load anything.
    katex.render(`\\displaystyle ${tex}`, formula, { throwOnError: false, strict: false, trust: false });
    formula.onclick = () => send({ kind: "reveal", line });
    return box(
      "statement",
      span("lead", lead === statements[k - 1]?.lead ? "" : lead),
      formula,
      sourceLink(`line ${line}`, line, "caption"),
    );
  });
}
