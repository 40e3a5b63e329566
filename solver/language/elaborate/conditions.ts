import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import * as build from "../../model/build";
import { relationHolds } from "../../model/evaluate";
import type { Condition } from "../../model/graph";
import { announceWork } from "../../model/work";
import { rewriting } from "../fixes";
import type { ExpressionOf, Relation } from "../syntax/tree";
import { checkConformable, entryOf, subtract } from "./arithmetic";
import type { Context, Truth } from "./context";
import { contains, type SetValue } from "./sets";
import { constantNumber, hasVariable, realNode, type Value } from "./value";

type Comparison = Exclude<Relation, "<<" | ">>" | "in" | "=">;

export function joined(kind: "and" | "or", truths: readonly Truth[]): Truth {
  const decisive = kind === "or";
  if (truths.includes(decisive)) return decisive;
  const parts = truths.filter((truth) => typeof truth !== "boolean");
  return parts.length === 0 ? !decisive : parts.length === 1 ? parts[0] : { kind, parts };
}

export function negation(truth: Truth): Truth {
  if (typeof truth === "boolean") return !truth;
  if (truth.kind !== "compare") return joined(truth.kind === "and" ? "or" : "and", truth.parts.map(negation));
  const { relation, difference } = truth;
  const opposite = ({ "<": "<=", "<=": "<", "==": "!=", "!=": "==" } as const)[relation];
  const flipped = relation.startsWith("<") ? build.negated(difference, difference.at) : difference;
  announceWork(flipped.rows * flipped.cols);
  const entries = Array.from({ length: flipped.rows * flipped.cols }, (_, entry): Condition => {
    return {
      kind: "compare",
      relation: opposite,
      difference: realNode(entryOf({ re: flipped }, entry, flipped.at), "A condition", flipped.at),
    };
  });
  return joined("or", entries);
}

/** Between arrays a comparison must hold for every entry, and `!=` for some. */
export function compared(a: Value, relation: Comparison, b: Value, at: Location): Truth {
  if (relation === ">" || relation === ">=") return compared(b, relation === ">" ? "<" : "<=", a, at);
  if (typeof a === "number" && typeof b === "number") return relationHolds(relation, a === b ? 0 : a - b);
  if (relation === "!=") return negation(compared(a, "==", b, at));
  checkConformable([a, b], "compare", at);
  const difference = realNode(subtract(a, b, at), "A side of a comparison", at);
  if (build.isConstant(difference)) return difference.data.every((entry) => relationHolds(relation, entry));
  return { kind: "compare", relation, difference };
}

function membership(value: Value, set: SetValue, at: Location): Truth {
  if (set.set !== "continuum") return contains(set, constantNumber(value, "A value tested against a finite set", at));
  return joined(
    "or",
    set.intervals.map(([lower, upper]) =>
      joined("and", [compared(lower, "<=", value, at), compared(value, "<=", upper, at)]),
    ),
  );
}

export function variableInCondition(at: Location): InputError {
  return new InputError(
    "not-constant",
    "A condition cannot depend on a variable. Use `max`, `min`, `abs` or `pos`, or a binary variable.",
    at,
  );
}

export function testComparison(expression: ExpressionOf<"compare">, withVariables: boolean, context: Context): Truth {
  const { operands, relations, at } = expression;
  const side = (k: number): Value => {
    const value = context.value(operands[k]);
    if (!withVariables && typeof value !== "number" && hasVariable(value)) throw variableInCondition(operands[k].at);
    return value;
  };
  let truth: Truth = true;
  let left = side(0);
  for (let k = 0; k < relations.length && truth !== false; k++) {
    const { text, at: sign } = relations[k];
    if (text === "=") throw new InputError("single-equals", "Equality is written `==`.", sign, rewriting(sign, "=="));
    if (text === "<<" || text === ">>")
      throw new InputError("syntax", `\`${text}\` can only stand in a constraint.`, sign);
    const step: Truth =
      text === "in"
        ? membership(left, context.set(operands[k + 1]), at)
        : compared(left, text, (left = side(k + 1)), at);
    truth = truth === true ? step : joined("and", [truth, step]);
  }
  return truth;
}
