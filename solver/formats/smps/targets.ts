// Which number of the core a line of the stoch file names.
import { didYouMean } from "../../base/wording";
import type { Lines } from "../exchange/lines";
import { limitsOfColumn } from "../exchange/mps-tables";
import type { MpsProblem } from "../exchange/read-mps";
import { termOf, type Stages, type Target } from "./problem";
import { inCore } from "./sections";

const BOUND_KINDS = ["UP", "LO", "FX"] as const;

export interface Entry {
  readonly target: Target;
  readonly name: string;
  /** The same for all lines that name this number. FX has those of both bounds. */
  readonly keys: readonly string[];
  readonly coreValue: number;
  readonly isFirstStage: boolean;
}

export class Targets {
  private readonly known = new Map<string, Entry>();

  constructor(
    private readonly lines: Lines,
    private readonly core: MpsProblem,
    private readonly stages: Stages,
  ) {}

  /** The entry of a line of the form `UP set column …`, if it has that form. */
  bound(): Entry | undefined {
    const { lines, core } = this;
    const kind = BOUND_KINDS.find((own) => own === lines.word(0).toUpperCase());
    if (!kind || lines.count < 4 || (core.columnsByName.has(lines.word(0)) && core.rowsByName.has(lines.word(1))))
      return undefined;
    const column = inCore(lines, 2, core.columnsByName, "column");
    return this.entry(`${kind} ${column.index}`, (key) => ({
      target: { kind, column },
      name: `${kind} ${column.name}`,
      keys: kind === "FX" ? [`UP ${column.index}`, `LO ${column.index}`] : [key],
      coreValue: limitsOfColumn(column)[kind === "UP" ? 1 : 0],
      isFirstStage: !this.stages.laterColumns[column.index],
    }));
  }

  /** The entry in the row that a word names, and in the column or set that starts the line. */
  inRow(word: number): Entry {
    const { lines, core, stages } = this;
    const column = core.columnsByName.get(lines.word(0));
    const head = column ?? this.kindOfSet();
    const row = inCore(lines, word, core.rowsByName, "row");
    const isCost = row === core.objectiveRow;
    if (row.type === "N" && (!isCost || head === "range"))
      throw lines.error(`${lines.quote(word)} is a free row, so this number has no effect. Remove it.`, word, "value");
    return this.entry(`${typeof head === "string" ? head : head.index} ${row.index}`, (key) => {
      const isFirstStage = !isCost && !stages.laterRows[row.index];
      const common = { name: `${lines.word(0)} ${row.name}`, keys: [key], isFirstStage };
      if (typeof head === "string") return { ...common, target: { kind: head, row }, coreValue: row[head] ?? 0 };
      const [rows, index] = isCost && core.objective ? [core.objective.linear, 0] : [core.rows, row.index];
      const term = termOf(rows, index, head.index);
      return {
        ...common,
        target: { kind: "coefficient", row, column: head },
        coreValue: term < 0 ? 0 : rows.value[term],
      };
    });
  }

  private entry(key: string, make: (key: string) => Entry): Entry {
    const entry = this.known.get(key) ?? make(key);
    this.known.set(key, entry);
    return entry;
  }

  /** Files often write RHS whatever the core calls its set. Any other name is more likely a misspelt column. */
  private kindOfSet(): "rhs" | "range" {
    const { lines, core } = this;
    const name = lines.word(0).toUpperCase();
    if (name === core.rhsSet?.toUpperCase()) return "rhs";
    if (name === core.rangeSet?.toUpperCase() || /^(RANGES?|RNG)$/.test(name)) return "range";
    if (/^(RHS\d*|RIGHT)$/.test(name)) return "rhs";
    const advice =
      didYouMean(lines.word(0), core.columnsByName.keys()) ||
      " Write RHS for a right-hand side and RANGES for a range.";
    throw lines.error(`The core file has no column or set ${lines.quote(0)}.${advice}`, 0, "unknown-name");
  }
}
