import { PAGE, type TableList, type TablePage } from "../messages";
import { box, button, element, numberText, refill, send, sourceLink, span } from "./dom";
import { exportButtons } from "./export-controls";

/** Steps through `total` things, `size` at a time. Nothing if they all fit. */
function pager(
  what: string,
  owner: string,
  first: number,
  size: number,
  total: number,
  go: (first: number) => void,
): HTMLElement | false {
  if (total <= size) return false;
  const last = size * Math.floor((total - 1) / size);
  const step = (text: string, name: string, target: number): HTMLElement =>
    button(text, `${name} ${what} of ${owner}`, () => go(Math.max(0, target)), "quiet");
  const start = element("input", {
    type: "number",
    min: "1",
    max: String(total),
    value: String(first + 1),
    ariaLabel: `Show ${what} of ${owner} from`,
    onchange: () => go(start.valueAsNumber - 1),
  });
  const end = Math.min(total, first + size);
  return box(
    "pager",
    span("caption", what),
    step("«", "First", 0),
    step("‹", "Previous", first - size),
    start,
    span("caption", `to ${end.toLocaleString("en")} of ${total.toLocaleString("en")}`),
    step("›", "Next", end < total ? end : first),
    step("»", "Last", last),
  );
}

/** A bar from the middle of its cell, which shows a vector's shape at a glance. */
function barCell(value: number | null, largest: number): HTMLElement {
  const bar = box("bar");
  const share = (50 * (value ?? 0)) / (largest || 1);
  Object.assign(bar.style, { marginLeft: `${50 + Math.min(0, share)}%`, width: `${Math.abs(share)}%` });
  return element("td", { className: "bars", ariaHidden: "true" }, bar);
}

function grid({ name, size, rowLabels, columnLabels, cells }: TablePage): HTMLElement {
  const digits = columnLabels.length > 3 ? 5 : 8;
  const isVector = size.columns === 1;
  const largest = Math.max(...cells.map(([value]) => Math.abs(value ?? 0)));
  const head = element(
    "tr",
    {},
    element("td"),
    ...columnLabels.map((label) => element("th", { scope: "col" }, label)),
    isVector && element("td", { ariaHidden: "true" }),
  );
  const rows = cells.map((row, k) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, rowLabels[k]),
      ...row.map((value) => element("td", { title: String(value ?? "") }, numberText(value, digits))),
      isVector && barCell(row[0], largest),
    ),
  );
  return box(
    "scroller",
    element("table", { ariaLabel: name }, element("thead", {}, head), element("tbody", {}, ...rows)),
  );
}

function fillCard(card: HTMLElement, page: TablePage): HTMLElement {
  const { group, index, name, line, size, row, column, isScalar } = page;
  const table = { group, index };
  const hasGrid = !isScalar && size.rows > 0;
  const beside = isScalar ? span("scalar", numberText(page.cells[0][0], 10)) : span("caption", page.caption);
  card.className = `card values ${!hasGrid ? "single" : size.columns > 3 || size.rows > PAGE.rows ? "wide" : ""}`;
  refill(
    card,
    box("card-head", sourceLink(name, line), beside, exportButtons(name, table)),
    hasGrid && grid(page),
    pager("rows", name, row, PAGE.rows, size.rows, (first) => send({ kind: "page", table, row: first, column })),
    pager("columns", name, column, PAGE.columns, size.columns, (first) =>
      send({ kind: "page", table, row, column: first }),
    ),
  );
  return card;
}

/** The tables of the variables, or of the duals. It only ever holds one page of each of a few. */
export class Tables {
  readonly root = box("gallery");
  private cards = new Map<number, HTMLElement>();

  show({ group, first, total, tables }: TableList): void {
    this.cards = new Map(tables.map((page) => [page.index, fillCard(box(""), page)]));
    const more = pager(group, "the result", first, PAGE.tables, total, (next) =>
      send({ kind: "tables", group, first: next }),
    );
    refill(this.root, more, ...this.cards.values());
  }

  update(page: TablePage): void {
    const card = this.cards.get(page.index);
    if (card) fillCard(card, page);
  }
}
