import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import * as build from "../../model/build";
import { sizeOf } from "../../model/graph";
import { describeIndices } from "../../model/instance";
import type { Member, Requirement } from "../../model/model";
import { rewriting } from "../fixes";
import { spanning } from "../syntax/tokens";
import {
  isLiteralZero,
  ungrouped,
  type Expression,
  type ExpressionOf,
  type Operator,
  type Relation,
  type StatementOf,
} from "../syntax/tree";
import { checkConformable, sameShape, subtract } from "./arithmetic";
import type { Context } from "./context";
import { symmetricNode } from "./hermitian";
import { Iteration, requireDecided } from "./iteration";
import { described, imaginaryPart, isComplex, realNode, realPart, shapeOf, type Value } from "./value";

export function lessOrEqual(lesser: Value, greater: Value, at: Location): Requirement {
  checkConformable([lesser, greater], "compare", at);
  const a = realNode(lesser, "Each side of an inequality", at);
  const b = realNode(greater, "Each side of an inequality", at);
  return { cone: "nonnegative", expression: realPart(subtract({ re: b }, { re: a }, at), at), sides: [a, b] };
}

function equal(a: Value, b: Value, at: Location): Requirement {
  checkConformable([a, b], "compare", at);
  const difference = subtract(b, a, at);
  const re = realPart(difference, at);
  if (!isComplex(difference)) return { cone: "zero", expression: re, sides: [realPart(a, at), realPart(b, at)] };
  return { cone: "zero", expression: build.stacked([re, imaginaryPart(difference, at)], at) };
}

interface Side {
  expression: Expression;
  value: Value;
}

function semidefinite(lesser: Side, greater: Side, relation: Operator, at: Location, context: Context): Requirement {
  const sides = [lesser, greater].filter((side) => !isLiteralZero(ungrouped(side.expression)));
  if (sides.length === 2 && !sameShape(shapeOf(lesser.value), shapeOf(greater.value))) {
    const advice = sides.some(({ value }) => sizeOf(shapeOf(value)) === 1) ? " Multiply the scalar by `eye(n)`." : "";
    throw new InputError(
      "shape",
      `\`${relation.text}\` compares matrices of one size, but here has ${described(lesser.value)} and ${described(greater.value)}.${advice}`,
      at,
    );
  }
  const difference = subtract(greater.value, lesser.value, at);
  context.meter.spend(sizeOf(shapeOf(difference)), at);
  return { cone: "semidefinite", expression: symmetricNode(difference, `\`${relation.text}\``, at) };
}

function membership({ value, expression }: Side, place: Expression, at: Location, context: Context): Requirement[] {
  if (place.kind === "name" && place.text === "soc" && place.declaration?.kind !== "set") {
    const vector = realNode(value, "A member of `soc`", expression.at);
    if (sizeOf(vector) > 0 && (vector.cols === 1 || vector.rows === 1)) {
      return [{ cone: "second-order", expression: build.reshaped(vector, { rows: sizeOf(vector), cols: 1 }, at) }];
    }
    throw new InputError("shape", `\`in soc\` needs a vector, but this is ${described(value)}.`, expression.at);
  }
  const set = context.set(place);
  if (set.set !== "continuum" || set.intervals.length > 1) {
    throw new InputError(
      "set",
      "A constraint can place a value in `soc` or in one interval. For a choice among values, use `integer` or `binary` variables.",
      place.at,
    );
  }
  const [lower, upper] = set.intervals[0];
  return [lessOrEqual(lower, value, at), lessOrEqual(value, upper, at)];
}

const REFUSED_RELATIONS: ReadonlySet<Relation> = new Set(["<", ">", "!=", "="]);

function refusal({ text, at }: Operator<Relation>): InputError {
  if (text === "=")
    return new InputError(
      "single-equals",
      "An equality constraint is written `==`. To name a value, start the line with `param` or `def`.",
      at,
      rewriting(at, "=="),
    );
  if (text === "!=")
    return new InputError(
      "syntax",
      "`!=` cannot be a constraint: it leaves no best point. Solve the two sides, `<=` and `>=` with a margin, apart.",
      at,
    );
  const message = `A strict \`${text}\` leaves no best point. Write \`${text}=\` (or \`${text}${text}\` for a definite matrix), with a margin such as 1e-6 if the sides must differ.`;
  return new InputError("strict-inequality", message, at, rewriting(at, `${text}=`));
}

function chainRequirements({ operands, relations }: ExpressionOf<"compare">, context: Context): Requirement[] {
  for (const relation of relations) if (REFUSED_RELATIONS.has(relation.text)) throw refusal(relation);
  const requirements: Requirement[] = [];
  let right: Side = { expression: operands[0], value: context.value(operands[0]) };
  for (let k = 0; k < relations.length; k++) {
    const { text } = relations[k];
    const expression = operands[k + 1];
    const at = spanning(operands[k].at, expression.at);
    const left = right;
    if (text === "in") {
      requirements.push(...membership(left, expression, at, context));
      continue;
    }
    right = { expression, value: context.value(expression) };
    const lesser = text[0] === ">" ? right : left;
    const greater = text[0] === ">" ? left : right;
    if (text === "==") requirements.push(equal(left.value, right.value, at));
    else if (text[1] === "=") requirements.push(lessOrEqual(lesser.value, greater.value, at));
    else requirements.push(semidefinite(lesser, greater, relations[k], at, context));
  }
  return relations.every(({ text }) => text[0] === ">") ? requirements.reverse() : requirements;
}

function requirementsOf(written: Expression, context: Context): Requirement[] {
  const body = ungrouped(written);
  if (body.kind === "compare") return chainRequirements(body, context);
  if (body.kind === "and") return body.operands.flatMap((operand) => requirementsOf(operand, context));
  if (body.kind === "if") {
    const truth = context.test(body.test);
    const [then, otherwise] = [body.then, body.otherwise].map((branch) => ungrouped(branch).kind === "compare");
    if (typeof truth === "boolean" && then && otherwise)
      return requirementsOf(truth ? body.then : body.otherwise, context);
    throw new InputError(
      "syntax",
      "The relation after `else` belongs to that branch alone. Put the `if … then … else …` in parentheses.",
      body.at,
    );
  }
  if (body.kind === "or")
    throw new InputError(
      "syntax",
      "Constraints cannot be joined by `or`. Model the choice with a `binary` variable.",
      body.at,
    );
  const message =
    "This is an expression, and no statement. A constraint needs `<=`, `>=`, `==`, `<<`, `>>` or `in soc`. To continue the line above, end that line with the operator.";
  throw new InputError("syntax", message, body.at);
}

export function* constraintMembers(
  statement: StatementOf<"constraint">,
  context: Context,
  backwards = false,
): Generator<Member> {
  const { clauses, body, at } = statement;
  const forPart = clauses.length > 0 ? spanning(clauses[0].at, at) : at;
  const iteration = new Iteration(clauses, context, backwards);
  try {
    while (iteration.next()) {
      const domain = iteration.domain(forPart);
      if (!domain) requireDecided(iteration.pending, forPart);
      const requirements = requirementsOf(body, context).filter(({ expression }) => sizeOf(expression) > 0);
      yield { indices: iteration.indices, requirements, domain };
    }
  } catch (error) {
    throw noteIndices(error, iteration.indices);
  }
}

/** Adds to an error in a member which member it is. */
export function noteIndices(error: unknown, values: Member["indices"]): unknown {
  const indices = describeIndices(values);
  if (error instanceof InputError && indices && ["index", "value"].includes(error.finding.code))
    error.finding.message += ` (Here ${indices}.)`;
  return error;
}
