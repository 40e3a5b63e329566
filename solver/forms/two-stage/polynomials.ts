import type { Location } from "../../base/finding";
import { binary, choice, scalar } from "../../model/build";
import { Evaluator, type Bindings } from "../../model/evaluate";
import { isPower } from "../../model/functions/scalar";
import {
  Degree,
  columnOf,
  conditionNodes,
  inputsOf,
  sizeOf,
  sourceOf,
  spreadEntry,
  type Node,
} from "../../model/graph";
import type { Instance } from "../../model/instance";
import {
  columnForm,
  combination,
  constantForm,
  differenceOf,
  sameForm,
  scaled,
  type Linear,
} from "../../model/lowering/linear";
import { averagedNodes } from "./averaged";

const MOST_TERMS_OF_PRODUCT = 250_000;

/** Why a model has no linear or quadratic two-stage form. The message is a clause. */
export class NotOfForm extends Error {
  constructor(
    description: string,
    readonly at: Location,
  ) {
    super(description);
  }
}

/** A random number, or 1 for `datum` 0, times at most two unknowns in rising order. */
export interface Monomial {
  readonly datum: number;
  readonly unknowns: readonly number[];
}

type Datum = { readonly node: Node; readonly entry: number } | { readonly factors: readonly [number, number] };

/** An auxiliary unknown, which stays above each of its pieces. */
export interface Epigraph {
  readonly unknown: number;
  readonly gaps: readonly Linear[];
  readonly at: Location;
}

/** Writes entries of expressions as forms whose columns are monomials, once for all scenarios. */
export class Polynomials {
  readonly monomials: Monomial[] = [];
  readonly epigraphs: Epigraph[] = [];
  /** For each unknown of the instance, and then each auxiliary one. */
  readonly isRecourse: boolean[];
  /** Datum k + 1 is at place k. */
  private readonly data: Datum[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly known = new Map<Node, Linear[]>();
  private readonly constants = new Evaluator(new Float64Array(0));
  private readonly averaged: ReadonlySet<Node>;

  constructor(instance: Instance) {
    const { model, blocks, unknowns } = instance;
    this.isRecourse = new Array<boolean>(unknowns).fill(false);
    for (const { role, offset, count } of model.variables)
      this.isRecourse.fill(role === "recourse", offset, offset + count);
    this.averaged = averagedNodes(instance);
    for (const node of this.averaged) this.checkLinearInMeans(node);
    const averaged = blocks.find(({ expression }) => this.averaged.has(expression));
    if (averaged)
      throw new NotOfForm("an `expect` in a constraint ties the scenarios together", averaged.constraint.at);
  }

  get dataCount(): number {
    return this.data.length + 1;
  }

  /** The value of every datum in one scenario. */
  dataAt(bindings: Bindings, out: Float64Array): void {
    const values = this.constants.at(bindings);
    out[0] = 1;
    this.data.forEach((datum, k) => {
      out[k + 1] =
        "node" in datum ? values.value(datum.node)[datum.entry] : out[datum.factors[0]] * out[datum.factors[1]];
    });
  }

  entry(node: Node, entry: number): Linear {
    let forms = this.known.get(node);
    if (!forms) this.known.set(node, (forms = []));
    return (forms[entry] ??= this.expand(node, entry));
  }

  /** The objective is the mean of a cost for each scenario only if it is linear in its expectations. */
  private checkLinearInMeans(node: Node): void {
    const holders = inputsOf(node).filter((input) => this.averaged.has(input));

    if (holders.length === 0) return;
    const isProduct = node.op === "matmul" || (node.op === "binary" && node.fn === "times");
    const isQuotient = node.op === "binary" && node.fn === "divide" && holders[0] === node.args[0];
    const isLinear =
      isProduct || isQuotient
        ? holders.length === 1
        : ["sum", "total", "transpose", "select", "blocks", "affine"].includes(node.op);
    if (!isLinear) throw new NotOfForm("a function of an `expect` ties the scenarios together", node.at);
  }

  private numbered<Item>(key: string, items: Item[], item: Item): number {
    let number = this.numbers.get(key);
    if (number === undefined) this.numbers.set(key, (number = items.push(item) - 1));
    return number;
  }

  private monomial(datum: number, unknowns: readonly number[]): Linear {
    return columnForm(this.numbered(`${datum}:${unknowns.join()}`, this.monomials, { datum, unknowns }));
  }

  /** With the constant as a monomial too. */
  termsOf(form: Linear): (Monomial & { weight: number })[] {
    const terms = form.columns.map((column, k) => ({ ...this.monomials[column], weight: form.weights[k] }));
    return form.constant === 0 ? terms : [...terms, { datum: 0, unknowns: [], weight: form.constant }];
  }

  isPerScenario(form: Linear): boolean {
    return this.termsOf(form).some(({ datum, unknowns }) => datum > 0 || unknowns.some((j) => this.isRecourse[j]));
  }

  private product(a: Linear, b: Linear, at: Location): Linear {
    if (a.columns.length === 0) return scaled(a.constant, b);
    if (b.columns.length === 0) return scaled(b.constant, a);
    if (a.columns.length * b.columns.length > MOST_TERMS_OF_PRODUCT)
      throw new NotOfForm("this product has too many terms", at);
    const right = this.termsOf(b);
    return combination(
      this.termsOf(a).flatMap((p) =>
        right.map((q): [number, Linear] => {
          const unknowns = [...p.unknowns, ...q.unknowns].sort((i, j) => i - j);
          if (unknowns.length > 2) throw new NotOfForm("this term is neither linear nor quadratic", at);
          const factors = [p.datum, q.datum] as const;
          const datum =
            p.datum && q.datum ? 1 + this.numbered(factors.join("*"), this.data, { factors }) : p.datum + q.datum;
          return [
            p.weight * q.weight,
            datum + unknowns.length === 0 ? constantForm(1) : this.monomial(datum, unknowns),
          ];
        }),
      ),
    );
  }

  private largest(pieces: readonly Linear[], at: Location): Linear {
    const unknown = this.isRecourse.push(pieces.some((piece) => this.isPerScenario(piece))) - 1;
    const top = this.monomial(0, [unknown]);
    this.epigraphs.push({ unknown, gaps: pieces.map((piece) => differenceOf(top, piece)), at });
    return top;
  }

  private entries(node: Node): Linear[] {
    return Array.from({ length: sizeOf(node) }, (_, entry) => this.entry(node, entry));
  }

  private expand(node: Node, entry: number): Linear {
    const { args, at } = node;
    const isData = node.degree === Degree.free && !this.averaged.has(node);
    if (isData && !node.perScenario) return constantForm(this.constants.value(node)[entry]);
    const argument = (k: number): Linear => this.entry(args[k], spreadEntry(args[k], entry));
    const added = (forms: readonly Linear[]): Linear => combination(forms.map((form) => [1, form]));
    switch (node.op) {
      case "variable":
        return this.monomial(0, [columnOf(node.variable, entry)]);
      case "sum":
        return combination(args.map((_, k) => [node.signs[k], argument(k)]));
      case "expect":
        return argument(0);
      case "transpose":
      case "select":
      case "blocks": {
        const source = sourceOf(node, entry);
        return source ? this.entry(...source) : constantForm(0);
      }
      case "affine": {
        const { constant, start, column, value } = node.map.data;
        const slot = node.map.slotOf(entry);
        if (slot < 0) return constantForm(0);
        const terms: [number, Linear][] = [[1, constantForm(constant[slot])]];
        for (let p = start[slot]; p < start[slot + 1]; p++) terms.push([value[p], this.entry(args[0], column[p])]);
        return combination(terms);
      }
      default:
    }
    if (isData) return this.monomial(1 + this.numbered(`${node.id}[${entry}]`, this.data, { node, entry }), []);
    if (node.op === "choice") {
      if (!conditionNodes(node.condition).some(({ perScenario }) => perScenario))
        return argument(this.constants.holds(node.condition) ? 0 : 1);
      const indicator = (k: number): Linear =>
        this.entry(choice(node.condition, scalar(1 - k, at), scalar(k, at), at), 0);
      return added([0, 1].map((k) => this.product(indicator(k), argument(k), at)));
    }
    if (node.op === "total") return added(this.entries(args[0]));
    if (node.op === "matmul") {
      const [a, b] = args;
      const [row, col] = [Math.floor(entry / node.cols), entry % node.cols];
      const term = (k: number): Linear =>
        this.product(this.entry(a, row * a.cols + k), this.entry(b, k * b.cols + col), at);
      return added(Array.from({ length: a.cols }, (_, k) => term(k)));
    }
    if (node.op === "binary" && node.fn === "times") return this.product(argument(0), argument(1), at);
    if (node.op === "binary" && node.fn === "divide" && args[1].degree === Degree.free) {
      const reciprocal = binary("divide", scalar(1, at), args[1], at);
      return this.product(argument(0), this.entry(reciprocal, spreadEntry(reciprocal, entry)), at);
    }
    if (node.op === "binary" && node.fn === "max") return this.largest([argument(0), argument(1)], at);
    if (node.op === "aggregate" && node.fn.name === "max") return this.largest(this.entries(args[0]), at);
    if (node.op === "apply" && node.fn.name === "abs") return this.largest([argument(0), scaled(-1, argument(0))], at);
    const isSquare =
      node.op === "apply"
        ? isPower(node.fn, 2)
        : node.op === "binary" && node.fn === "power" && sameForm(argument(1), constantForm(2));
    if (isSquare) return this.product(argument(0), argument(0), at);
    throw new NotOfForm("this term is neither piecewise linear nor quadratic", at);
  }
}
