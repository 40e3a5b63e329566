import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { quoted } from "../../base/wording";
import * as build from "../../model/build";
import { sizeOf, type Shape, type Variable } from "../../model/graph";
import type { Constraint, Requirement } from "../../model/model";
import type { Span } from "../syntax/tokens";
import type { Attribute, Declarator, Expression, StatementOf } from "../syntax/tree";
import { sameShape } from "./arithmetic";
import { finiteSetOf, tabulate } from "./array-literals";
import { lessOrEqual } from "./constraints";
import type { Context } from "./context";
import type { Family, Subscripts } from "./family";
import { isSetExpression } from "./indexing";
import { memberAt, type SetValue } from "./sets";
import { sketch } from "./sketch";
import {
  constantData,
  describeShape,
  described,
  hasVariable,
  isConstantValue,
  isScalar,
  notConstant,
  realPart,
  shapeOf,
  wholeNumber,
  type Value,
} from "./value";

/** A small matrix takes as much room as this many entries. */
const LEAST_ENTRIES_CHARGED = 50;

function firstSubscript(set: SetValue, at: Span): number {
  if (set.set === "range") return set.first;
  if (set.set === "list" && set.members.every((member, k) => Number.isInteger(member) && member === set.members[0] + k))
    return set.members[0] ?? 1;
  throw new InputError(
    "set",
    "The subscripts of an array are consecutive whole numbers, such as `1..n` or `0..n`.",
    at,
  );
}

export function parameterValue({ name, binders, value: body, at }: StatementOf<"param">, context: Context): Value {
  const table = binders.length > 0 ? tabulate(binders, body, at, context) : undefined;
  const value = table ? table.value : context.value(body);
  if (!isConstantValue(value) && (!context.meter.hasSketch || hasVariable(value))) {
    const error = notConstant(value, `The parameter ${quoted(name.text)}`, body.at);
    error.finding.message += " Use `def` to name such an expression.";
    throw error;
  }
  if (!table) return value;
  const [down, across = 1] = table.sets.map((set, k) => firstSubscript(set, binders[k].at));
  return { ...(typeof value === "number" ? { re: realPart(value, at) } : value), origin: [down, across] };
}

/** A parameter with three indices, as one matrix for each value of the first. */
export function parameterFamily(statement: StatementOf<"param">, context: Context): Family {
  const [{ meter }, { at }, [outer, ...binders]] = [context, statement, statement.binders];
  if (binders.length > 2) throw new InputError("unsupported", "A parameter has at most three indices.", binders[2].at);
  const set = finiteSetOf(outer, context);
  const members = { first: firstSubscript(set, outer.at), length: set.count };
  const matrixAt = (position: number): Value => {
    meter.spend(1, at);
    context.bind(outer.names[0], memberAt(set, position));
    return parameterValue({ ...statement, binders }, context);
  };
  const layoutOf = (matrix: Value): [Subscripts, Subscripts] => {
    const [{ rows, cols }, [down, across] = [1, 1]] = [
      shapeOf(matrix),
      typeof matrix === "number" ? undefined : matrix.origin,
    ];
    return [
      { first: down, length: rows },
      { first: across, length: cols },
    ];
  };
  if (set.count === 0) return { matrices: [], axes: [members, members, members] };
  const [share, before, first] = [meter.loopShare, meter.spent, matrixAt(0)];
  const [shape, layout] = [shapeOf(first), layoutOf(first)];
  if (set.count * Math.max(LEAST_ENTRIES_CHARGED, sizeOf(shape)) > LIMITS.arrayEntries) {
    const message = `A ${set.count}×${shape.rows}×${shape.cols} array is too large: the limit is ${LIMITS.arrayEntries.toLocaleString("en")} entries.`;
    throw new InputError("limit", message, at);
  }
  const checkedAt = (position: number): Value => {
    const matrix = matrixAt(position);
    if (JSON.stringify(layoutOf(matrix)) === JSON.stringify(layout)) return matrix;
    const message = `Every matrix of a family needs the same rows and columns, but matrix ${memberAt(set, position)} has others than matrix ${members.first}.`;
    throw new InputError("shape", message, at);
  };
  const matrices = new Array<Value>(set.count);
  if (meter.hasSketch || (meter.spent - before) * set.count > share) {
    meter.spendOnEntries(set.count, at);
    matrices.fill(sketch(checkedAt(set.count - 1), shape, at, context));
  } else for (let k = 0; k < set.count; k++) matrices[k] = k === 0 ? first : checkedAt(k);
  return { matrices, axes: [members, ...layout] };
}

export interface Extent extends Shape {
  readonly dimensions: number;
  readonly origin: readonly [number, number];
}

export function extentOf({ dimensions }: Declarator, context: Context): Extent {
  if (dimensions.length > 2)
    throw new InputError(
      "unsupported",
      "A variable has at most two dimensions. Stack its slices in one matrix.",
      dimensions[2].at,
    );
  const axis = (size: Expression | undefined): [first: number, count: number] => {
    if (!size) return [1, 1];
    if (!isSetExpression(size)) return [1, wholeNumber(context.value(size), "A size", size.at, 0)];
    const set = context.set(size);
    return [firstSubscript(set, size.at), set.set === "continuum" ? 0 : set.count];
  };
  const [[down, rows], [across, cols]] = [axis(dimensions[0]), axis(dimensions[1])];
  return { rows, cols, dimensions: dimensions.length, origin: [down, across] };
}

function fitted(value: Value, shape: Shape, name: string, at: Span): Value {
  if (isScalar(value) || sameShape(shapeOf(value), shape)) return value;
  throw new InputError("shape", `This is ${described(value)}, but ${quoted(name)} is ${describeShape(shape)}.`, at);
}

/** The lower and upper bound that an attribute states. */
function boundsOf(attribute: Attribute, context: Context): [Value, Value] | undefined {
  if (attribute.kind === "binary") return [0, 1];
  if (attribute.kind === ">=") return [context.value(attribute.value), Infinity];
  if (attribute.kind === "<=") return [-Infinity, context.value(attribute.value)];
  if (attribute.kind !== "in") return undefined;
  const set = context.set(attribute.value);
  if (set.set === "continuum" && set.intervals.length === 1) return [...set.intervals[0]];
  throw new InputError(
    "set",
    "A variable lies in one interval `[a, b]`. For whole numbers add `integer`, or use `binary`.",
    attribute.at,
  );
}

function attributeRequirements(
  attribute: Attribute,
  variable: Variable,
  value: Value,
  context: Context,
): Requirement[] {
  const { at } = attribute;
  if (attribute.kind === "psd") return [{ cone: "semidefinite", expression: realPart(value, at) }];
  const [lower, upper] = (boundsOf(attribute, context) ?? [-Infinity, Infinity]).map((bound) =>
    fitted(bound, variable, variable.name, at),
  );
  return [
    ...(lower === -Infinity ? [] : [lessOrEqual(lower, value, at)]),
    ...(upper === Infinity ? [] : [lessOrEqual(value, upper, at)]),
  ];
}

function startOf(
  attributes: readonly Attribute[],
  shape: Shape,
  name: string,
  context: Context,
): Float64Array | undefined {
  const attribute = attributes.findLast((candidate) => candidate.kind === "start");
  if (attribute?.kind !== "start") return undefined;
  const start = constantData(
    fitted(context.value(attribute.value), shape, name, attribute.at),
    "A starting point",
    attribute.at,
  );
  if (!start.every(Number.isFinite)) throw new InputError("value", "A starting point must be finite.", attribute.at);
  return start;
}

/** Declares the variables of a statement, and returns the constraints that their attributes state. */
export function declareVariables(
  { kind, declarators, attributes }: StatementOf<"var" | "recourse">,
  context: Context,
): Constraint[] {
  const symmetry = attributes.find((attribute) => attribute.kind === "symmetric" || attribute.kind === "psd");
  return declarators.flatMap((declarator) => {
    const { text: name, at } = declarator.name;
    const extent = extentOf(declarator, context);
    if (symmetry && extent.rows !== extent.cols) {
      throw new InputError(
        "shape",
        `\`${symmetry.kind}\` needs a square matrix, but ${quoted(name)} is ${describeShape(extent)}.`,
        symmetry.at,
      );
    }
    const variable = context.addVariable({
      name,
      at,
      ...extent,
      symmetric: symmetry !== undefined,
      integer: attributes.some((attribute) => attribute.kind === "binary" || attribute.kind === "integer"),
      role: kind === "var" ? "decision" : "recourse",
      start: startOf(attributes, extent, name, context),
    });
    const value = { re: build.variableNode(variable), origin: extent.origin };
    context.bind(declarator.name, value);
    return attributes.flatMap((attribute): Constraint[] => {
      const requirements = attributeRequirements(attribute, variable, value, context);
      if (requirements.length === 0 || sizeOf(variable) === 0) return [];
      return [
        {
          name,
          at: attribute.at,
          origin: "attribute",
          isFamily: false,
          members: () => [{ indices: {}, requirements }],
        },
      ];
    });
  });
}
