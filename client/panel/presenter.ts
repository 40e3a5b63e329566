import { GROUPS, PAGE, type FromPage, type Group, type ShownFigure, type ToPage } from "./messages";
import type { Part, SolveRecord } from "./record";
import { pageOf, within } from "./tables";

/** Cuts a record down to the messages that the page needs. */
export class Presenter {
  /** The chosen plot of each figure, which outlasts a solve. */
  private readonly choices = new Map<string, string>();

  present(record: SolveRecord, part: Part): ToPage[] {
    switch (part) {
      case "summary":
        return [{ kind: "summary", summary: record.summary }];
      case "problem":
        return [{ kind: "problem", statements: record.outline?.statements ?? [] }];
      case "figures":
        return [{ kind: "figures", figures: this.figures(record), omitted: record.picture?.omitted ?? 0 }];
      case "tables":
        return GROUPS.map((group) => this.tables(record, group, 0));
    }
  }

  answer(record: SolveRecord, request: Extract<FromPage, { kind: "choose" | "tables" | "page" }>): ToPage | undefined {
    if (request.kind === "tables") return this.tables(record, request.group, request.first);
    if (request.kind === "page") {
      const table = record.tables[request.table.group].at(request.table.index);
      return table && { kind: "page", page: pageOf(table, request.table, request.row, request.column) };
    }
    this.choices.set(request.key, request.label);
    const figure = this.figures(record).find(({ key }) => key === request.key);
    return figure && { kind: "figure", figure };
  }

  private figures({ picture, label }: SolveRecord): ShownFigure[] {
    return (picture?.figures ?? []).map(({ plots, ...figure }, position, all) => {
      const namesakes = all.slice(0, position).filter(({ title }) => title === figure.title).length;
      const key = `${label} ${figure.title} ${namesakes}`;
      const labels = plots.map((plot) => plot.label);
      const chosen = Math.max(0, labels.indexOf(this.choices.get(key) ?? ""));
      return { ...figure, key, labels, chosen, plot: plots.at(chosen) };
    });
  }

  private tables(record: SolveRecord, group: Group, wanted: number): ToPage {
    const all = record.tables[group];
    const first = within(wanted, all.length);
    const tables = all.slice(first, first + PAGE.tables).map((table, k) => pageOf(table, { group, index: first + k }));
    return { kind: "tables", list: { group, first, total: all.length, tables } };
  }
}
