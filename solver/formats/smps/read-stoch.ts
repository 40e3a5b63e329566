// The stoch file of an SMPS triple: INDEP, BLOCKS and SCENARIOS.
import type { Finding, Location } from "../../base/finding";
import { listed, quoted } from "../../base/wording";
import type { Lines } from "../exchange/lines";
import { MPS_INFINITY } from "../exchange/mps-tables";
import type { MpsProblem } from "../exchange/read-mps";
import { Outcomes, type Outcome } from "./outcomes";
import type { RandomElement, Stages } from "./problem";
import { periodOf, readSections, type SectionReader } from "./sections";
import { Targets, type Entry } from "./targets";

const LAWS = new Map([
  ["INDEP", ["DISCRETE", "NORMAL", "UNIFORM"]],
  ["BLOCKS", ["DISCRETE"]],
  ["SCENARIOS", ["DISCRETE"]],
]);
const MODES = ["REPLACE", "ADD", "MULTIPLY"];
const UNSUPPORTED = ["NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD"];

class StochReader implements SectionReader {
  readonly headers = ["STOCH", "NAME", ...LAWS.keys(), ...UNSUPPORTED];
  readonly elements: (Outcomes | RandomElement)[] = [];
  private readonly targets: Targets;
  private readonly discrete = new Map<Entry | string, Outcomes>();
  private readonly scenarios = new Map<string, Outcome>();
  private readonly owners = new Map<string, { entry: Entry; element: Outcomes | RandomElement }>();
  private law = "DISCRETE";
  private mode = "REPLACE";
  private current?: { element: Outcomes; outcome: Outcome };

  constructor(
    private readonly lines: Lines,
    private readonly core: MpsProblem,
    private readonly stages: Stages,
  ) {
    this.targets = new Targets(lines, core, stages);
  }

  isData(): boolean {
    return this.lines.count > 2 && this.core.columnsByName.has(this.lines.word(0)) && this.isNumber(2);
  }

  private isNumber(word: number): boolean {
    return !Number.isNaN(this.lines.numberOrNaN(word));
  }

  open(header: string): void {
    const { lines } = this;
    if (UNSUPPORTED.includes(header))
      throw lines.error(`Slater reads INDEP, BLOCKS and SCENARIOS, but not ${header}.`, 0, "unsupported");
    const laws = LAWS.get(header);
    [this.law, this.mode, this.current] = ["DISCRETE", "REPLACE", undefined];
    for (let word = 1; laws && word < lines.count; word++) {
      const name = lines.word(word).toUpperCase();
      if (MODES.includes(name)) this.mode = name;
      else if (laws.includes(name)) this.law = name;
      else {
        const message = `${header} takes ${listed(laws, "or")}, and then ${listed(MODES, "or")}. Slater does not read ${lines.quote(word)}.`;
        throw lines.error(message, word, "unsupported");
      }
    }
  }

  readLine(header: string): boolean {
    const { lines } = this;
    if (!LAWS.has(header) || (lines.count < 3 && !lines.isIndented)) return false;
    const marker = header === "BLOCKS" ? "BL" : "SC";
    const namesEntry = this.core.columnsByName.has(lines.word(0)) && lines.count % 2 === 1 && this.isNumber(2);
    if (header === "INDEP") this.readIndependent();
    else if (lines.word(0).toUpperCase() !== marker || namesEntry) this.readValues(marker);
    else if (header === "BLOCKS") this.openBlock();
    else this.openScenario();
    return true;
  }

  private readIndependent(): void {
    const { lines, law } = this;
    const bound = this.targets.bound();
    const word = bound ? 3 : 2;
    if (lines.count !== word + 2) {
      const last = law === "DISCRETE" ? "probability" : law === "NORMAL" ? "variance" : "upper-end";
      lines.requireWords(word + 3, `${bound ? "type set column" : "column row"} value [period] ${last}`);
      periodOf(lines, word + 1, this.stages.periods);
    }
    const entry = bound ?? this.targets.inRow(1);
    if (law !== "DISCRETE") return this.readContinuous(entry, word);
    const element = this.outcomesOf(entry, entry.name, lines.at());
    const value = this.value(entry, word);
    this.assign(element, element.add(this.probability(lines.count - 1)), entry, value);
  }

  private readContinuous(entry: Entry, word: number): void {
    const { lines } = this;
    const last = lines.count - 1;
    const isNormal = this.law === "NORMAL";
    const value = this.value(entry, word);
    const given = lines.finite(last, isNormal ? "the variance" : "the upper end");
    if (given < (isNormal ? 0 : lines.numberOrNaN(word))) {
      const message = isNormal ? "A variance cannot be negative." : "The upper end must not lie below the lower one.";
      throw lines.error(message, last, "value");
    }
    const [first, second] = isNormal
      ? [value, Math.sqrt(given) * (this.mode === "MULTIPLY" ? Math.abs(entry.coreValue) : 1)]
      : [value, this.value(entry, last)].sort((a, b) => a - b);
    const element: RandomElement = {
      name: entry.name,
      at: lines.at(),
      targets: [entry.target],
      distribution: {
        kind: isNormal ? "normal" : "uniform",
        first: Float64Array.of(first),
        second: Float64Array.of(second),
      },
    };
    this.claim(entry, element);
    this.elements.push(element);
  }

  /** An outcome of a block lists only what differs from the block's first. */
  private openBlock(): void {
    const { lines } = this;
    if (lines.count !== 3) {
      lines.requireWords(4, "BL block period probability");
      periodOf(lines, 2, this.stages.periods);
    }
    const element = this.outcomesOf(`BL ${lines.word(1)}`, lines.word(1), lines.at());
    this.current = { element, outcome: element.add(this.probability(lines.count - 1), element.list[0]) };
  }

  private openScenario(): void {
    const { lines, scenarios } = this;
    if (lines.count !== 4) {
      lines.requireWords(5, "SC scenario parent probability period");
      periodOf(lines, 4, this.stages.periods);
    }
    if (scenarios.has(lines.word(1)))
      throw lines.error(`The scenario ${lines.quote(1)} is declared already.`, 1, "duplicate-name");
    const parent = scenarios.get(lines.word(2));
    if (!parent && !/^'?ROOT'?$/i.test(lines.word(2)))
      throw lines.error(`The parent ${lines.quote(2)} is neither ROOT nor an earlier scenario.`, 2, "unknown-name");
    const element = this.outcomesOf("SC", "SCENARIOS", lines.at());
    this.current = { element, outcome: element.add(this.probability(3), parent) };
    scenarios.set(lines.word(1), this.current.outcome);
  }

  private readValues(marker: string): void {
    const { lines, current } = this;
    if (!current) throw lines.error(`Expected a line that starts with ${marker} before the first value.`);
    const bound = this.targets.bound();
    if (bound) lines.requireWords(4, "type set column value");
    else if (lines.count !== 3) lines.requireWords(5, "column row value [row value]");
    for (let word = bound ? 3 : 2; word < lines.count; word += 2) {
      const entry = bound ?? this.targets.inRow(word - 1);
      const value = this.value(entry, word);
      // The first scenario often repeats the first stage.
      if (!entry.isFirstStage || value !== entry.coreValue) this.assign(current.element, current.outcome, entry, value);
    }
  }

  private outcomesOf(key: Entry | string, name: string, at: Location): Outcomes {
    let element = this.discrete.get(key);
    if (!element) {
      this.discrete.set(key, (element = new Outcomes(name, at)));
      this.elements.push(element);
    }
    return element;
  }

  private assign(element: Outcomes, { values }: Outcome, entry: Entry, value: number): void {
    if (values.has(entry))
      throw this.lines.error(`This outcome gives ${quoted(entry.name)} already. Keep one of the two.`);
    this.claim(entry, element);
    element.entries.add(entry);
    values.set(entry, value);
  }

  private claim(entry: Entry, element: Outcomes | RandomElement): void {
    const refuse = (reason: string): never => {
      throw this.lines.error(`${quoted(entry.name)} ${reason}`, undefined, "value");
    };
    if (entry.isFirstStage) refuse("belongs to the first stage, so it cannot be random. Check the time file.");
    for (const key of entry.keys) {
      const owner = this.owners.get(key);
      if (!owner) this.owners.set(key, { entry, element });
      else if (owner.element !== element || owner.entry !== entry)
        refuse(`has a distribution already, which starts on line ${owner.element.at.line}. Keep one of the two.`);
    }
  }

  private value({ coreValue, name }: Entry, word: number): number {
    const { lines, mode } = this;
    const given = lines.finite(word, "the value");
    const value = mode === "ADD" ? coreValue + given : mode === "MULTIPLY" ? coreValue * given : given;
    if (Math.abs(value) < MPS_INFINITY) return value;
    const cause =
      Number.isFinite(coreValue) || mode === "REPLACE" ? "From 1e30 on a value" : `In the core file ${quoted(name)}`;
    throw lines.error(`${cause} is infinite, and a random value must be finite.`, word, "value");
  }

  private probability(word: number): number {
    const probability = this.lines.finite(word, "the probability");
    if (probability < 0) throw this.lines.error("A probability cannot be negative.", word, "probabilities");
    return probability;
  }
}

export function readStoch(
  lines: Lines,
  isFixed: boolean,
  core: MpsProblem,
  stages: Stages,
): { elements: RandomElement[]; warnings: Finding[] } {
  const reader = new StochReader(lines, core, stages);
  readSections(lines, isFixed, reader);
  const warnings: Finding[] = [];
  const elements = reader.elements
    .map((element) => (element instanceof Outcomes ? element.toElement((finding) => warnings.push(finding)) : element))
    .filter(({ targets }) => targets.length > 0);
  return { elements, warnings };
}
