import { ROUNDOFF } from "./interval";
import { constant, negated, polynomialOf, SAFETY, scaled, taylor, timesPlus, type Taylor } from "./taylor";

/**
 * T_0, T_1, … of one model. Carrying radii through the recurrence would multiply them by 2.4 at each step. So it runs
 * on bare polynomials: what step j loses reaches T_k times U_(k-j), and |U_m| <= (m + 1) growth^m.
 */
class Recurrence {
  private readonly polynomials: Taylor[];
  private readonly errors: number[];
  private readonly twice: Taylor;
  private readonly growth: number;
  private lost: number;

  constructor(x: Taylor) {
    const reach = x.magnitude;
    this.growth = reach <= 1 ? 1 : (reach + Math.sqrt((reach - 1) * (reach + 1))) * (1 + 8 * ROUNDOFF);
    this.twice = scaled(x, 2);
    this.polynomials = [constant(x.basis, 1), polynomialOf(x)];
    this.lost = x.error;
    this.errors = [0, x.error];
  }

  model(degree: number): Taylor {
    const { polynomials, errors, growth, twice } = this;
    for (let k = polynomials.length; k <= degree; k++) {
      const next = timesPlus(twice, polynomials[k - 1], negated(polynomials[k - 2]));
      polynomials.push(polynomialOf(next));
      this.lost = growth * this.lost + next.error;
      errors.push(growth * errors[k - 1] + this.lost);
    }
    const { basis, terms, error } = polynomials[degree];
    const bound = growth === 1 ? 1 : growth ** degree * SAFETY;
    return taylor(basis, terms.slice(), errors[degree] + error, -bound, bound);
  }
}

const recurrences = new WeakMap<Taylor, Recurrence>();

export function chebyshev(x: Taylor, degree: number): Taylor {
  let recurrence = recurrences.get(x);
  if (!recurrence) recurrences.set(x, (recurrence = new Recurrence(x)));
  return recurrence.model(degree);
}
