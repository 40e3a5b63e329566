import type { Aggregate } from "../functions/aggregate";
import { abs, exp, generalPower, log, power, quotient, reciprocal } from "./elementary";
import { UNDEFINED } from "./interval";
import { largestEigenvalue, nuclearNorm, rowsOf, spectralNorm } from "./matrix";
import { summitOf } from "./summit";
import { constant, interval, plus, scaled, shifted, sumOfSquares, times, total, type Taylor } from "./taylor";

type Rule = (entries: Taylor[], rows: number, parameter: number) => Taylor;

/** The entry that leads at the centre, plus the most by which another can top it. */
function largest(entries: Taylor[]): Taylor {
  const leader = entries.reduce((best, entry) => (entry.terms[0] > best.terms[0] ? entry : best));
  let [excess, lower, upper] = [0, -Infinity, -Infinity];
  for (const entry of entries) {
    if (entry !== leader && entry.upper > leader.lower)
      excess = Math.max(excess, summitOf(plus(entry, leader, -1), 0).bound);
    lower = Math.max(lower, entry.lower);
    upper = Math.max(upper, entry.upper);
  }
  if (excess === Infinity) return constant(leader.basis, lower, upper);
  return plus(leader, constant(leader.basis, 0, excess)).within(lower, upper);
}

/** Through the square, which is smooth, and constant where the modulus is. */
function norm(entries: Taylor[]): Taylor {
  return entries.length === 1 ? abs(entries[0]) : power(sumOfSquares(entries), 0.5);
}

function pNorm(entries: Taylor[], _rows: number, p: number): Taylor {
  const size = entries.reduce((most, entry) => Math.max(most, entry.magnitude), 1e-100);
  const unit = 2 ** Math.round(Math.log2(Math.min(size, 1e100)));
  const powers = entries.map((entry) => power(scaled(p % 2 === 0 ? entry : abs(entry), 1 / unit), p));
  const sum = total(powers).within(0, Infinity);
  return scaled(generalPower(sum, reciprocal(constant(sum.basis, p))), unit);
}

function logSumExp(entries: Taylor[]): Taylor {
  const level = largest(entries).terms[0];
  return shifted(log(total(entries.map((entry) => exp(shifted(entry, -level))))), level);
}

/** A decomposition needs finite entries. */
function ofMatrix(rule: (rows: Taylor[][]) => Taylor, lower: number): Rule {
  return (entries, rows) =>
    entries.every(({ magnitude }) => magnitude < 1e150)
      ? rule(rowsOf(entries, rows))
      : constant(entries[0].basis, lower, Infinity);
}

const RULES: Record<Aggregate["name"], Rule> = {
  max: largest,
  norm,
  "p-norm": pNorm,
  lambda_max: ofMatrix(largestEigenvalue, -Infinity),
  "spectral-norm": ofMatrix(spectralNorm, 0),
  "nuclear-norm": ofMatrix(nuclearNorm, 0),
  "log-sum-exp": logSumExp,
  "quadratic-over-linear": ([divisor, ...rest]) =>
    divisor.lower > 0 ? quotient(sumOfSquares(rest), divisor) : interval(divisor.basis, UNDEFINED),
  "geometric-mean": ([a, b]) =>
    a.lower >= 0 && b.lower >= 0 ? times(power(a, 0.5), power(b, 0.5)) : interval(a.basis, UNDEFINED),
};

export function aggregated({ name, parameter = 0 }: Aggregate, entries: Taylor[], rows: number): Taylor {
  return entries.find((entry) => !entry.isDefined) ?? RULES[name](entries, rows, parameter);
}
