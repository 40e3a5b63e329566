// A figure for each KYP constraint: the inequality over all frequencies that it stands for.
import type { CurvePlot } from "../../base/view";
import { brief, counted, listed } from "../../base/wording";
import { unlessFaulty } from "../../diagnose/lints";
import { kypOf, type KypForm, type KypSource } from "../../forms/kyp/recognise";
import { ungrouped } from "../../language/syntax/tree";
import { Evaluator } from "../../model/evaluate";
import { describeIndices } from "../../model/instance";
import { Allowance } from "../../model/work";
import { FrequencySweep, type FrequencyCurve } from "./frequency-curve";
import { sampleOf, type Scene } from "./sample";
import type { Source } from "./sides";
import type { Subject } from "./subject";

/** Multiplications for one curve. The last picture's come to a second or two. */
const WORK = { last: 1.5e9, hurried: 5e8, running: 2e7 };
const SAMPLES = { least: 40, most: 1200, running: 150 };
const MOST_STATES = { last: 700, running: 60 };
const MOST_LISTED = 6;
/** A curve whose top is this many times its median is shown on a logarithmic axis first. */
const STEEP = 1e3;

function sampleCount({ variable: { rows: n }, rows: { length: order } }: KypSource, scene: Scene): number {
  if (n > MOST_STATES[scene.isLast ? "last" : "running"]) return 0;
  const width = 2 * (order - n);
  const each = 8 * n * n + 3 * order * order * width + 2 * width ** 3;
  const work = !scene.isLast ? WORK.running : scene.hasTime() ? WORK.last : WORK.hurried;
  return Math.min(scene.isLast ? SAMPLES.most : SAMPLES.running, Math.floor(work / each));
}

/** The constraint's matrix without its terms in P, the states first. */
function restOf({ block, variable, rows }: KypSource, x: Float64Array): Float64Array {
  const order = rows.length;
  const full = new Evaluator(x.slice().fill(0, variable.offset, variable.offset + variable.count)).value(
    block.expression,
  );
  return full.map((_, k) => full[rows[Math.floor(k / order)] * order + rows[k % order]]);
}

function noteOn({ critical, unresolved }: FrequencyCurve, name: string): string {
  const named = critical.slice(0, MOST_LISTED).map((omega) => (omega === Infinity ? "∞" : brief(omega, 5)));
  if (critical.length > MOST_LISTED) named.push(`${critical.length - MOST_LISTED} more`);
  return [
    `W = [inv(iωI − A) B; I], and M is the constraint's matrix at ${name} = 0.`,
    critical.length > 0
      ? `Critical at ω = ${listed(named)}.`
      : "No critical frequency: it holds strictly at every sample.",
    ...(unresolved > 0 ? [`The samples pass over ${counted(unresolved, "lightly damped mode")}.`] : []),
  ].join(" ");
}

function plotsOf({ samples, critical }: FrequencyCurve, isNegative: boolean): CurvePlot[] {
  const [x, margins] = [samples.map(([omega]) => omega), samples.map(([, margin]) => margin)];
  const marked = critical.map((omega) => (omega === 0 ? 0 : omega === Infinity ? x.length - 1 : x.indexOf(omega)));
  const plot = (label: string, name: string, y: number[]): CurvePlot => ({
    kind: "curves",
    label,
    xLabel: "frequency ω",
    x,
    isFrequency: true,
    series: [{ label: name, style: "line", y: y.map(sampleOf) }],
    marks: marked.map((k) => ({ x: x[k], y: y[k] })).filter((mark) => Number.isFinite(mark.y)),
  });
  const name = `${isNegative ? "largest" : "least"} eigenvalue of W* M W`;
  const linear = plot("linear", name, isNegative ? margins.map((margin) => -margin) : margins);
  linear.series.push({ label: `must stay ${isNegative ? "below" : "above"} 0`, style: "limit", y: x.map(() => 0) });
  const sizes = margins
    .map(Math.abs)
    .filter((size) => size > 0)
    .sort((a, b) => a - b);
  if (sizes.length === 0) return [linear];
  const floored = margins.map((margin) => Math.max(Math.abs(margin), sizes[0]));
  const log = { ...plot("log", `|${name}|`, floored), isLogarithmic: true };
  const amongLarge = sizes[Math.floor(0.75 * sizes.length)];
  return sizes[sizes.length - 1] > STEEP * amongLarge ? [log, linear] : [linear, log];
}

/** Whether the user's matrix is to be negative semidefinite, as in `F << 0` and `0 >> F`. */
function isWrittenNegative({ block, signOfData, signOfP }: KypSource, statements: Source["statements"]): boolean {
  const statement = statements.find(({ at }) => at === block.constraint.at);
  const body = statement?.kind === "constraint" ? ungrouped(statement.body) : undefined;
  if (body?.kind !== "compare" || body.relations.length > 1) return signOfData !== signOfP;
  return (body.relations[0].text === "<<") !== (body.operands[0].kind === "number");
}

function subjectOf(form: KypForm, k: number, statements: Source["statements"]): Subject {
  const source = form.sources[k];
  const { constraint, member } = source.block;
  const isNegative = isWrittenNegative(source, statements);
  let sweep: FrequencySweep | undefined;
  return {
    topic: "frequency",
    title: `${[constraint.name, describeIndices(member.indices)].filter(Boolean).join(", ")} over frequency`,
    line: constraint.at.line,
    draw: (scene) => {
      const count = sampleCount(source, scene);
      if (count < SAMPLES.least)
        return {
          plots: [],
          note: scene.isLast
            ? "A system this large would take too long to sweep."
            : "It is too large to sweep during the solve.",
        };
      // Negating both A and B only conjugates W, which leaves the eigenvalues as they are.
      sweep ??= new FrequencySweep(form.problem.blocks[k]);
      const curve = sweep.curve(restOf(source, scene.x), count);
      return { plots: plotsOf(curve, isNegative), note: noteOn(curve, source.variable.name) };
    },
  };
}

/** A Lyapunov inequality has no inputs, and so nothing to draw. */
export function frequencySubjects({ instance, statements }: Source): Subject[] {
  const form = unlessFaulty(new Allowance(), () => kypOf(instance));
  if (!form || "reason" in form) return [];
  return form.sources.flatMap(({ rows, variable }, k) =>
    rows.length > variable.rows ? subjectOf(form, k, statements) : [],
  );
}
