import { posix } from "node:path";
import type { Uri } from "vscode";
import type { Outline, Picture, ProgressParams, Result, SolveResponse, ViewEvent } from "../../server/protocol";
import type { Group, Summary } from "./messages";
import { standingOf, type Iteration } from "./summary";
import { dualTables, factorTables, scenarioTables, variableTables, type Table } from "./tables";

export type Part = "summary" | "problem" | "figures" | "tables";

/** All that is known of one solve. It stays in the extension, and the page is sent what it shows. */
export class SolveRecord {
  readonly label: string;
  outline?: Outline;
  picture?: Picture;
  tables: Record<Group, Table[]> = { variables: [], scenarios: [], duals: [] };
  private response?: SolveResponse;
  private iteration?: Iteration;
  private isStale = false;

  constructor(
    readonly uri: Uri,
    private readonly text: string,
    /** Whether the engine is asked for plots. */
    readonly isWatched: boolean,
    private readonly onChange: (record: SolveRecord, parts: Part[]) => void,
  ) {
    this.label = posix.basename(uri.path);
  }

  get result(): Result | undefined {
    return this.response?.kind === "finished" ? this.response.result : undefined;
  }

  get summary(): Summary {
    const lacksPlots = !this.isWatched && typeof this.result?.method === "string";
    return { file: this.label, isStale: this.isStale, lacksPlots, ...standingOf(this.response, this.iteration) };
  }

  progress(event: ProgressParams["event"]): void {
    if (event.kind !== "iteration") return;
    this.iteration = event;
    this.onChange(this, ["summary"]);
  }

  view(event: ViewEvent): void {
    if (event.kind === "outline") {
      this.outline = event;
      return this.onChange(this, ["problem"]);
    }
    this.picture = event;
    if (event.values) this.tables = { variables: variableTables(event.values, this.outline), scenarios: [], duals: [] };
    this.onChange(this, ["figures", "tables"]);
  }

  end(response: SolveResponse): void {
    this.response = response;
    const { variables = {}, constraints = [], attributes = [], factors } = this.result ?? {};
    const declarations = attributes.map((attribute) => ({ ...attribute, name: `${attribute.name} as declared` }));
    this.tables = {
      variables: [...variableTables(variables, this.outline), ...factorTables(factors, "variable", this.outline)],
      scenarios: scenarioTables(this.result?.twoStage),
      duals: [...dualTables([...constraints, ...declarations], this.outline), ...factorTables(factors, "dual")],
    };
    // The plots of an iterate must not pass for those of a result that has no point.
    if (this.picture?.values) this.picture = undefined;
    this.onChange(this, ["summary", "figures", "tables"]);
  }

  /** Comparing texts lets an undo make the result current again. */
  compare(text: string): void {
    if (this.isStale === (text !== this.text)) return;
    this.isStale = !this.isStale;
    this.onChange(this, ["summary"]);
  }
}
