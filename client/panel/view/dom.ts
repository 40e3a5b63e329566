// Elements are built one by one and strings become text nodes, so no text of the user's is ever read as markup.
import type { FromPage } from "../messages";

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void };

type Child = Node | string | false | undefined;

const host = acquireVsCodeApi();

export function send(message: FromPage): void {
  host.postMessage(message);
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function box(className: string, ...children: Child[]): HTMLDivElement {
  return element("div", { className }, ...children);
}

export function span(className: string, ...children: Child[]): HTMLSpanElement {
  return element("span", { className }, ...children);
}

export function button(text: string, ariaLabel: string, onclick: () => void, className = ""): HTMLButtonElement {
  return element("button", { ariaLabel, title: ariaLabel, onclick, className }, text);
}

export function sourceLink(text: string, line: number | undefined, className = "name"): HTMLElement {
  if (line === undefined) return span(className, text);
  return button(text, `${text}: go to line ${line}`, () => send({ kind: "reveal", line }), `link ${className}`);
}

/** Replaces the content, and gives the focus to the control of the same name, so an update does not lose the keyboard. */
export function refill(container: HTMLElement, ...children: Child[]): void {
  const focused = container.contains(document.activeElement) ? document.activeElement?.ariaLabel : undefined;
  container.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  if (!focused) return;
  const controls = [...container.querySelectorAll<HTMLElement>("[aria-label]")];
  controls.find(({ ariaLabel }) => ariaLabel === focused)?.focus({ preventScroll: true });
}

export function numberText(value: number | null | undefined, digits = 6): string {
  if (value === null || value === undefined) return "–";
  const short = Number(value.toPrecision(digits));
  const isExtreme = short !== 0 && (Math.abs(short) < 1e-4 || Math.abs(short) >= 1e7);
  return (isExtreme ? short.toExponential().replace("e+", "e") : String(short)).replaceAll("-", "−");
}
