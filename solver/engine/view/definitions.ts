// A `def` of one argument, drawn over all the bands on which the problem uses it and across the gaps between them.
import { InputError } from "../../base/input-error";
import type { CurvePlot } from "../../base/view";
import type { Elaborator } from "../../language/elaborate/elaborator";
import { isScalar, partsOf, realPart, type Value } from "../../language/elaborate/value";
import type { Expression, ExpressionOf, StatementOf } from "../../language/syntax/tree";
import * as build from "../../model/build";
import { Evaluator } from "../../model/evaluate";
import { Degree, type IndexSymbol, type Node } from "../../model/graph";
import { Skipped } from "../../model/work";
import { groupedBy } from "../constraint-results";
import { windowNote } from "./constraint-plot";
import { clipped, evenly, merged, prober, traced, windowOf, type Interval, type Scene } from "./sample";
import { bodyOf, descendants, type Source } from "./sides";
import type { Subject } from "./subject";

type Definition = StatementOf<"def">;
type Call = ExpressionOf<"call">;

/** An argument that follows one continuous index. */
interface Use {
  readonly argument: Node;
  readonly symbol: IndexSymbol;
}

/** The zeros of a response are cut off this far below its lowest lobes. */
const DECIBELS_BELOW_LOBES = 30;

/** A test of whether an expression, or a `def` that it uses, has a part that passes `test`. */
function searchFor(test: (part: Expression) => boolean): (root: Expression) => boolean {
  const known = new Map<Expression, boolean>();
  const has = (root: Expression): boolean => {
    const usesIt = (part: Expression): boolean =>
      part.kind === "name" && part.declaration?.kind === "def" && has((part.declaration.statement as Definition).body);
    if (!known.has(root))
      known.set(
        root,
        [...descendants(root)].some((part) => test(part) || usesIt(part)),
      );
    return known.get(root) === true;
  };
  return has;
}

/** Building one of these again could add a stand-in or a quadrature rule to the model that is being solved. */
const changesModel = (part: Expression): boolean =>
  part.kind === "call" && part.args[0]?.kind === "generator" && !["sum", "prod"].includes(part.callee.text);

const oscillates = (part: Expression): boolean =>
  part.kind === "name" && !part.declaration && ["cos", "sin", "im"].includes(part.text);

function scalarValue(elaborator: Elaborator, expression: Expression): Value | undefined {
  try {
    elaborator.reset();
    const built: Value[] = [];
    elaborator.meter.runStatement(() => built.push(elaborator.value(expression)));
    return built.find((value) => isScalar(value) && !partsOf(value).some((part) => part.perScenario));
  } catch (error) {
    if (error instanceof InputError || error instanceof Skipped) return undefined;
    throw error;
  }
}

function argumentAt({ argument, symbol }: Use, t: number): number {
  return new Evaluator(new Float64Array(0), new Map([[symbol, Float64Array.of(t)]])).value(argument)[0];
}

function bandOf(use: Use, interval: Interval): Interval {
  const points = interval.every(Number.isFinite) ? evenly(interval, 64) : interval;
  const values = points.map((t) => argumentAt(use, t));
  return [Math.min(...values), Math.max(...values)];
}

function inDecibels(plot: CurvePlot): CurvePlot {
  const [{ label, y }] = plot.series;
  const level = (value: number): number => 20 * Math.log10(Math.abs(value));
  const levels = y.map((value) => (value === null ? NaN : level(value)));
  const lobes = levels.filter((value, k) => value >= levels[k - 1] && value >= levels[k + 1] && value > -Infinity);
  const floor = Math.max(-300, (lobes.length > 0 ? Math.min(...lobes) : -90) - DECIBELS_BELOW_LOBES);
  const floored = levels.map((value) => (Number.isNaN(value) ? null : Math.max(floor, value)));
  return {
    ...plot,
    label: "dB",
    series: [{ label: `${label} in dB`, style: "line", y: floored }],
    marks: plot.marks.map(({ x, y }) => ({ x, y: Math.max(floor, level(y)) })),
  };
}

function subjectOf(definition: Definition, value: Value, symbol: IndexSymbol, uses: Use[], isFilter: boolean): Subject {
  const title = `${definition.name.text}(${symbol.name})`;
  const parts = typeof value === "number" ? [realPart(value, definition.at)] : partsOf(value);
  const probeAt = prober(parts, [symbol]);
  const bands = symbol.boxes.map(({ lower, upper }): Interval => [lower[0], upper[0]]);
  const draw = (scene: Scene): ReturnType<Subject["draw"]> => {
    const probe = probeAt(scene.x);
    const valueAt = (t: number): number => (parts.length > 1 ? Math.hypot(...probe([t])) : probe([t])[0]);
    const active = scene.contacts.flatMap(({ symbols, point }) =>
      uses.flatMap((use) => (symbols.length === 1 && symbols[0].at === use.symbol.at ? argumentAt(use, point[0]) : [])),
    );
    const window = windowOf(bands, active);
    const shown = [...new Set(active)].filter((t) => window[0] <= t && t <= window[1]);
    const edges = clipped(bands, window);
    const { x, curve } = traced([window], [...shown, ...edges.flat()], (t) => [valueAt(t)], scene);
    const plot: CurvePlot = {
      kind: "curves",
      label: "linear",
      note: windowNote(symbol.name, bands, window),
      xLabel: symbol.name,
      x,
      series: [{ label: parts.length > 1 ? `|${title}|` : title, style: "line", y: curve(0) }],
      marks: shown.map((t) => ({ x: t, y: valueAt(t) })).filter(({ y }) => Number.isFinite(y)),
      bands: edges.length > 1 ? edges : undefined,
    };
    return { plots: isFilter ? [plot, inDecibels(plot)] : [plot] };
  };
  return { topic: "definition", title, line: definition.at.line, draw };
}

export function definitionSubjects({ statements, instance }: Source, elaborator: Elaborator): Subject[] {
  const definitions = statements.filter((one): one is Definition => one.kind === "def" && one.parameters.length === 1);
  if (definitions.length === 0) return [];
  const [isUnsafe, isFilter] = [searchFor(changesModel), searchFor(oscillates)];
  const calls = groupedBy(
    statements
      .flatMap((one) => bodyOf(one) ?? [])
      .flatMap((body) => [...descendants(body)].filter((part): part is Call => part.kind === "call")),
    ({ callee }) => callee.declaration?.statement,
  );
  // Each member of a family has a symbol of its own for the one index in the text.
  const namesakes = groupedBy(
    instance.blocks.flatMap(({ domain }) => domain?.symbols ?? []),
    ({ at }) => at,
  );

  // An index is still bound to its symbol, so an argument can be built again.
  const usesIn = ({ args: [given] }: Call): Use[] => {
    const value = given && !isUnsafe(given) ? scalarValue(elaborator, given) : undefined;
    if (typeof value !== "object" || value.im || value.re.degree !== Degree.free) return [];
    const [symbol, ...others] = value.re.indices;
    return symbol?.size === 1 && others.length === 0 ? [{ argument: value.re, symbol }] : [];
  };
  const bandsOf = (use: Use): Interval[] =>
    merged(
      (namesakes.get(use.symbol.at) ?? [use.symbol]).flatMap(({ boxes }) =>
        boxes.map(({ lower, upper }): Interval => [lower[0], upper[0]]),
      ),
    )
      .map((interval) => bandOf(use, interval))
      .filter(([from, to]) => from < to);

  // Last first, so that a `def` passes its bands on to those that it calls.
  const subjects = definitions.toReversed().flatMap((definition) => {
    if (isUnsafe(definition.body)) return [];
    const uses = (calls.get(definition) ?? []).flatMap(usesIn);
    const boxes = merged(uses.flatMap(bandsOf)).map(([from, to]) => ({
      lower: Float64Array.of(from),
      upper: Float64Array.of(to),
    }));
    if (boxes.length === 0) return [];
    const [parameter] = definition.parameters;
    const symbol = { name: parameter.text, at: parameter.at, size: 1, isVector: false, boxes };
    elaborator.bind(parameter, { re: build.indexNode(symbol) });
    const value = scalarValue(elaborator, definition.body);
    return value === undefined ? [] : subjectOf(definition, value, symbol, uses, isFilter(definition.body));
  });
  return subjects.reverse();
}
