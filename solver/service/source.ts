import type { Finding } from "../base/finding";
import { findingFor } from "../engine/failure";
import { loadLanguage, type Loaded } from "../engine/load";
import type { Value } from "../language/elaborate/value";
import { resolveNames } from "../language/resolve";
import { parse, type SyntaxTree } from "../language/syntax/parse";
import type { Expression } from "../language/syntax/tree";
import { Names } from "./names";

/** A stretch of text by its offsets; the end is exclusive. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

export interface Replacement {
  readonly at: Extent;
  readonly text: string;
}

/** An expression has a value for each member of a family and each call of a `def`. These are the first few. */
export interface Observed {
  readonly values: Value[];
  readonly count: number;
}

const MOST_CASES = 32;

export function resolvedTree(text: string): SyntaxTree {
  const tree = parse(text);
  resolveNames(tree.statements);
  return tree;
}

/** One version of a text, analysed once for its findings and for every feature. */
export class Source {
  readonly tree: SyntaxTree;
  readonly findings: Finding[];
  /** Absent if the check failed as a whole. What needs only names still works then. */
  readonly loaded?: Required<Loaded>;
  /** Each expression and its value, as the check came to them. Only a hover pays for a search. */
  private readonly expressions: Expression[] = [];
  private readonly values: Value[] = [];
  private index?: Names;

  constructor(
    readonly text: string,
    readonly path?: string,
  ) {
    try {
      this.loaded = loadLanguage(text, {
        path,
        quick: true,
        observe: (expression, value) => this.keep(expression, value),
      });
      this.findings = this.loaded.findings;
    } catch (error) {
      this.findings = [findingFor(error)];
    }
    this.tree = this.loaded?.analysis.tree ?? resolvedTree(text);
  }

  /** Built on first use, so that diagnostics do not wait for it. */
  get names(): Names {
    return (this.index ??= new Names(this.tree));
  }

  textOf({ start, end }: Extent): string {
    return this.text.slice(start, end);
  }

  observed(expression: Expression): Observed | undefined {
    const values = this.values.filter((_, k) => this.expressions[k] === expression);
    return values.length > 0 ? { values: values.slice(0, MOST_CASES), count: values.length } : undefined;
  }

  private keep(expression: Expression, value: Value): void {
    // A literal says its own value.
    if (expression.kind === "number") return;
    this.expressions.push(expression);
    this.values.push(value);
  }
}
