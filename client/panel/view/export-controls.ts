import { FORMATS, type TableAddress } from "../messages";
import { box, button, element, send } from "./dom";

/** The one choice of format, for every Copy and Save button. */
export const formatList = element(
  "select",
  { ariaLabel: "Format to copy or save in" },
  ...FORMATS.map((format) => element("option", {}, format)),
);

export function exportButtons(what: string, table?: TableAddress): HTMLElement {
  const action = (kind: "copy" | "save", verb: string): HTMLElement =>
    button(verb, `${verb} ${what}`, () => send({ kind, format: FORMATS[formatList.selectedIndex], table }), "quiet");
  return box("actions", action("copy", "Copy"), action("save", "Save"));
}
