import { largestMagnitude } from "../../base/vectors";
import type { Plot } from "../../base/view";
import { describeIndices } from "../../model/instance";
import { isOverContinuum, type ContinuumBlock } from "../../separation/violation";
import { groupedBy } from "../constraint-results";
import { ConstraintPlotter } from "./constraint-plot";
import type { Contact, Scene } from "./sample";
import { entryCount, sidesOf, type Source } from "./sides";
import type { Subject } from "./subject";

const MOST_CASES = 12;

/** One entry of one member: what a single plot can show. */
interface Case {
  readonly label: string;
  readonly blocks: readonly ContinuumBlock[];
  readonly entry: number;
  plotter?: ConstraintPlotter;
}

function casesOf(blocks: readonly ContinuumBlock[]): Case[] {
  return [...groupedBy(blocks, ({ member }) => member)].flatMap(([member, ofMember]) => {
    const count = Math.max(...ofMember.map(entryCount));
    return Array.from({ length: count }, (_, entry) => ({
      label: [describeIndices(member.indices), count > 1 && `entry ${entry + 1}`].filter(Boolean).join(", "),
      blocks: ofMember.filter((block) => entry < entryCount(block)),
      entry,
    }));
  });
}

function activePoints({ blocks, entry }: Case, contacts: ReadonlyMap<unknown, Contact[]>): Float64Array[] {
  return blocks.flatMap((block) =>
    (contacts.get(block.expression) ?? [])
      .filter(
        ({ multiplier }) =>
          entryCount(block) === 1 || Math.abs(multiplier[entry]) > 1e-4 * largestMagnitude(multiplier),
      )
      .map(({ point }) => point),
  );
}

function drawCases(source: Source, cases: readonly Case[], scene: Scene): ReturnType<Subject["draw"]> {
  const contacts = groupedBy(scene.contacts, ({ expression }) => expression);
  const ranked = cases
    .map((one) => ({ one, active: activePoints(one, contacts) }))
    .sort((a, b) => Math.sign(b.active.length) - Math.sign(a.active.length));
  const plots: Plot[] = [];
  let drawn = 0;
  for (const { one, active } of ranked.slice(0, MOST_CASES)) {
    if (drawn > 0 && !scene.hasTime()) break;
    one.plotter ??= new ConstraintPlotter(
      one.blocks[0].domain,
      one.blocks.map((block) => sidesOf(source, block, one.entry)),
    );
    for (const plot of one.plotter.plots(scene, active))
      plots.push({ ...plot, label: [one.label, plot.label].filter(Boolean).join(", ") });
    drawn++;
  }
  if (plots.length === 0) return { plots, note: "The index set is empty." };
  return drawn < cases.length
    ? { plots, note: `${drawn} of ${cases.length} are drawn, the active ones first.` }
    : { plots };
}

/** One for each constraint over a continuum, and for each `max` or `min` over one. */
export function constraintSubjects(source: Source): Subject[] {
  const byConstraint = groupedBy(source.instance.blocks.filter(isOverContinuum), ({ constraint }) => constraint);
  return [...byConstraint].map(([{ name, at }, blocks]) => {
    let cases: Case[] | undefined;
    return {
      topic: "constraint",
      title: name,
      line: at.line,
      draw: (scene) => drawCases(source, (cases ??= casesOf(blocks)), scene),
    };
  });
}
