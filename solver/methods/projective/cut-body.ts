import { euclideanNorm } from "../../base/vectors";
import { combination, formValue, type Linear } from "../../model/lowering/linear";
import { between, cutValue, isMet, type Body, type Cut, type CutSource, type Margin, type Shot } from "./body";

/** For the values of a family of forms: the shares of the mix that is least among those that must be nonnegative. */
export type WorstMix = (values: Float64Array) => { shares: Float64Array; source: CutSource } | undefined;

const MOST_NEWTON_STEPS = 60;

/** A body whose most violated cut is cheap to find: a robust row or a second-order cone. */
export class CutBody implements Body {
  private readonly unit: number;

  constructor(
    private readonly forms: readonly Linear[],
    private readonly worstMix: WorstMix,
    private readonly first: readonly Cut[] = [],
  ) {
    const sizes = forms.flatMap(({ weights, constant }) => [...weights, constant]);
    this.unit = sizes.reduce((largest, size) => Math.max(largest, Math.abs(size)), 0) || 1;
  }

  firstCuts(): Cut[] {
    return this.first.map((cut) => ({ ...cut, shiftWeight: this.unit }));
  }

  contains(point: Float64Array): boolean {
    const cut = this.deepestCut(point);
    return !cut || isMet(cut, point);
  }

  margin(point: Float64Array): Margin {
    const cut = this.deepestCut(point);
    return cut ? { value: cutValue(cut, point) / this.unit, cuts: [cut] } : { value: Infinity, cuts: [] };
  }

  /** Newton's method from outside: back to where the worst cut holds, until none fails. On a polytope it is finite. */
  shoot(from: Float64Array, to: Float64Array): Shot {
    const cuts: Cut[] = [];
    let step = 1;
    for (let round = 0; round < MOST_NEWTON_STEPS && step > 0; round++) {
      const point = between(from, to, step);
      const cut = this.deepestCut(point);
      if (!cut || isMet(cut, point)) break;
      cuts[Math.min(round, 1)] = cut;
      const inside = Math.max(0, cutValue(cut, from));
      const next = inside / (inside - cutValue(cut, to));
      if (!(next < step)) break;
      step = Math.max(0, next);
    }
    return { step, cuts };
  }

  recession(): Body {
    const forms = this.forms.map((form) => ({ ...form, constant: 0 }));
    return new CutBody(forms, this.worstMix);
  }

  private deepestCut(point: Float64Array): Cut | undefined {
    const worst = this.worstMix(Float64Array.from(this.forms, (form) => formValue(form, point)));
    if (!worst) return undefined;
    const form = combination(this.forms.map((term, k) => [worst.shares[k], term]));
    return { form, shiftWeight: this.unit, source: worst.source };
  }
}

/** `forms` are the rows from `first` on, the first of which bounds the norm of the others. */
export function secondOrderBody(forms: readonly Linear[], first: number): Body {
  const worstMix: WorstMix = (values) => {
    const length = euclideanNorm(values, 1) || 1;
    const shares = values.map((value, k) => (k === 0 ? 1 : -value / length));
    return { shares, source: { kind: "rows", first, shares } };
  };
  return new CutBody(forms, worstMix, [
    { form: forms[0], shiftWeight: 0, source: { kind: "rows", first, shares: [1] } },
  ]);
}
