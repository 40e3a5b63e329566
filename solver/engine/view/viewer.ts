import type { IterationFigures } from "../../base/progress";
import type { Result } from "../../base/result";
import { largestMagnitude } from "../../base/vectors";
import type { Figure, Outline, Picture, ViewEvent } from "../../base/view";
import type { Analysis } from "../../language/analyse";
import { variableValue } from "../../model/evaluate";
import { sizeOf, type Variable } from "../../model/graph";
import { describeIndices, type Instance } from "../../model/instance";
import { isOverContinuum } from "../../separation/violation";
import type { Verdict } from "../../verify/verify";
import { asNumbers, contactPoints, groupedBy } from "../constraint-results";
import { constraintSubjects } from "./constraints";
import { definitionSubjects } from "./definitions";
import { distributionFigures } from "./distribution";
import { frequencySubjects } from "./frequency";
import { History } from "./history";
import type { Contact, Scene } from "./sample";
import { spectrumSubjects } from "./spectra";
import type { Subject } from "./subject";
import { typeset } from "./tex";

/** Milliseconds of solving between two pictures: at least `least`, and `perCost` times what the last one took. */
const PAUSE = { least: 250, perCost: 20 };
/** Milliseconds after which a picture stops refining; after `giveUp` times as long it begins no further figure. */
const EFFORT = { running: 15, last: 600, giveUp: 5 };
const MOST = { figures: 24, members: 10_000, runningValues: 5000 };
/** Below this share of the largest multiplier, a point is not marked. */
const NEGLIGIBLE = 1e-6;

function pauseAfter(cost: number): number {
  return Math.max(PAUSE.least, PAUSE.perCost * cost);
}

function contactsOf({ multipliers }: Verdict, x: Float64Array): Contact[] {
  const located = multipliers.filter(({ point }) => point);
  const least = 1e-9 + NEGLIGIBLE * located.reduce((most, { values }) => Math.max(most, largestMagnitude(values)), 0);
  const weighty = located.filter(({ values }) => largestMagnitude(values) > least);
  return [...groupedBy(weighty, ({ block }) => block)].flatMap(([block, ofBlock]) => {
    if (!isOverContinuum(block)) return [];
    const { expression, domain } = block;
    return contactPoints(block, ofBlock, x).map(({ point, values }) => ({
      expression,
      symbols: domain.symbols,
      point,
      multiplier: values,
    }));
  });
}

function familiesOf({ blocks }: Instance): Outline["families"] {
  const inFamilies = blocks.filter(({ constraint, domain }) => constraint.isFamily && !domain);
  return [...groupedBy(inFamilies, ({ constraint }) => constraint)]
    .filter(([, own]) => own.length <= MOST.members)
    .map(([{ name, at }, own]) => ({
      name,
      line: at.line,
      members: [...new Set(own.map(({ member }) => member))].map(({ indices }) => describeIndices(indices)),
    }));
}

/** A figure that cannot be drawn must not cost the user the solve. */
function figureOf({ draw, ...heading }: Subject, scene: Scene): Figure {
  try {
    return { ...heading, ...draw(scene) };
  } catch (error) {
    return { ...heading, plots: [], note: `This could not be drawn. ${error instanceof Error ? error.message : ""}` };
  }
}

/** Pictures a solve for whoever watches it. */
export class Viewer {
  private readonly history = new History();
  private subjects: Subject[] = [];
  private variables: Variable[] = [];
  private due = 0;

  constructor(private readonly emit: (event: ViewEvent) => void) {}

  begin(instance: Instance, text = "", analysis?: Analysis): void {
    const statements = analysis?.tree.statements ?? [];
    const source = { text, statements, instance };
    this.variables = instance.model.variables.filter(({ role }) => role === "decision");
    this.subjects = [
      ...(analysis ? definitionSubjects(source, analysis.elaborator) : []),
      ...constraintSubjects(source),
      ...frequencySubjects(source),
      ...spectrumSubjects(this.variables),
    ];
    const variables = this.variables.map(({ name, at, origin }) => ({ name, line: at.line, origin }));
    const scannedLines = instance.families.map(({ constraint }) => constraint.at.line);
    this.emit({
      kind: "outline",
      statements: typeset(statements),
      variables,
      families: familiesOf(instance),
      scannedLines,
    });
    if (this.variables.some(({ integer }) => integer))
      this.history.searchBound = instance.model.objective?.sense === "maximize" ? "upper" : "lower";
    this.due = performance.now() + pauseAfter(0);
  }

  iteration(number: number, figures: IterationFigures, point?: () => Float64Array): void {
    this.history.add(number, figures);
    const started = performance.now();
    if (started < this.due) return;
    const x = point?.();
    this.emit({ ...this.picture(x, [], EFFORT.running), values: x && this.smallValues(x) });
    this.due = performance.now() + pauseAfter(performance.now() - started);
  }

  end(verdict: Verdict, { bounds, twoStage }: Result): void {
    const x = verdict.point?.x;
    this.history.conclude({ lower: bounds.lower ?? undefined, upper: bounds.upper ?? undefined });
    const picture = this.picture(x, x ? contactsOf(verdict, x) : [], EFFORT.last);
    this.emit({ ...picture, figures: [...distributionFigures(twoStage), ...picture.figures] });
  }

  private picture(x: Float64Array | undefined, contacts: Contact[], effort: number): Picture {
    const started = performance.now();
    const isWithin = (milliseconds: number): boolean => performance.now() - started < milliseconds;
    const figures: Figure[] = [];
    if (!x?.every(Number.isFinite)) return { kind: "picture", figures: this.history.figures(), omitted: 0 };
    for (const subject of this.subjects.slice(0, MOST.figures)) {
      if (!isWithin(EFFORT.giveUp * effort)) break;
      figures.push(figureOf(subject, { x, contacts, isLast: effort === EFFORT.last, hasTime: () => isWithin(effort) }));
    }
    return {
      kind: "picture",
      figures: [...figures, ...this.history.figures()],
      omitted: this.subjects.length - figures.length,
    };
  }

  private smallValues(x: Float64Array): Picture["values"] {
    let room = MOST.runningValues;
    const small = this.variables.filter((variable) => sizeOf(variable) <= room && (room -= sizeOf(variable)) >= 0);
    return Object.fromEntries(
      small.map((variable) => [variable.name, asNumbers(variableValue(variable, x), variable, variable.dimensions)]),
    );
  }
}
