import type { Finding } from "../base/finding";
import { findingFor } from "../engine/failure";
import { load, type Loaded } from "../engine/load";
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

/** An expression has a value for each member of a family and each call of a `def`. The first few are kept. */
export interface Observed {
  readonly values: Value[];
  count: number;
}

const MOST_KEPT_VALUES = 32;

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
  readonly loaded?: Loaded;
  readonly observed = new Map<Expression, Observed>();
  private index?: Names;

  constructor(
    readonly text: string,
    readonly path?: string,
  ) {
    try {
      this.loaded = load(text, { path, quick: true, observe: (expression, value) => this.keep(expression, value) });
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

  private keep(expression: Expression, value: Value): void {
    // A literal says its own value.
    if (expression.kind === "number") return;
    const known = this.observed.get(expression);
    if (!known) this.observed.set(expression, { values: [value], count: 1 });
    else if (known.count++ < MOST_KEPT_VALUES) known.values.push(value);
  }
}
