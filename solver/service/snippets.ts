export interface Snippet {
  readonly name: string;
  readonly title: string;
  /** In the snippet syntax of LSP. Every tab stop has a default, and equal numbers are edited together. */
  readonly body: string;
}

function snippet(name: string, title: string, lines: readonly string[]): Snippet {
  return { name, title, body: `${lines.join("\n")}\n` };
}

/** The text that a snippet gives if no tab stop is changed. */
export function withDefaults(body: string): string {
  return body.replace(/\$\{\d+:([^}]*)\}/g, "$1");
}

/** A small whole problem of each class. */
export const SNIPPETS: readonly Snippet[] = [
  snippet("linear-program", "Linear program", [
    "param A = ${1:[1, 2; 3, 1]}",
    "param b = ${2:[4, 6]}",
    "param c = ${3:[1, 1]}",
    "",
    "var ${4:x}[length(c)] >= 0",
    "",
    "maximize c' * ${4:x}",
    "subject to",
    "  limits: A * ${4:x} <= b",
  ]),
  snippet("quadratic-program", "Quadratic program", [
    "param Q = ${1:[2, 1; 1, 3]}",
    "param c = ${2:[1, -1]}",
    "",
    "var ${3:x}[length(c)] >= 0",
    "",
    "minimize 0.5 * ${3:x}' * Q * ${3:x} + c' * ${3:x}",
    "subject to",
    "  budget: sum(${3:x}) == 1",
  ]),
  snippet("second-order-cone-program", "Second-order cone program", [
    "param A = ${1:[1, 0; 1, 2]}",
    "param b = ${2:[1, 1]}",
    "param c = ${3:[1, 1]}",
    "",
    "var ${4:x}[length(c)]",
    "",
    "minimize c' * ${4:x}",
    "subject to",
    "  ball: norm(A * ${4:x} - b) <= ${5:1}",
  ]),
  snippet("semidefinite-program", "Semidefinite program", [
    "param A = ${1:[0, 1; -2, -3]}",
    "param n = rows(A)",
    "",
    "var ${2:P}[n, n] psd",
    "",
    "minimize trace(${2:P})",
    "subject to",
    "  decay: A' * ${2:P} + ${2:P} * A << -eye(n)",
  ]),
  snippet("nonlinear-program", "Smooth convex program", [
    "param cost = ${1:[1, 2, 3]}",
    "",
    "var ${2:x}[length(cost)] >= 0.01",
    "",
    "maximize sum(log(${2:x}))",
    "subject to",
    "  budget: cost' * ${2:x} <= ${3:1}",
  ]),
  snippet("integer-program", "Mixed-integer program", [
    "param worth = ${1:[6, 5, 4]}",
    "param weight = ${2:[4, 3, 2]}",
    "",
    "var ${3:take}[length(worth)] binary",
    "",
    "maximize worth' * ${3:take}",
    "subject to",
    "  capacity: weight' * ${3:take} <= ${4:5}",
  ]),
  snippet("semi-infinite-program", "Semi-infinite program", [
    "param n = ${1:3}",
    "",
    "var c[0..n]",
    "var r",
    "",
    "def target(t) = ${2:exp(t)}",
    "",
    "minimize r",
    "subject to",
    "  fit: abs(target(t) - sum(c[k] * t^k for k in 0..n)) <= r  for t in ${3:[0, 1]}",
  ]),
  snippet("robust-program", "Robust program over a set of vectors", [
    "param a = ${1:[1, 2]}",
    "",
    "var ${2:x}[length(a)] >= 0",
    "",
    "maximize sum(${2:x})",
    "subject to",
    "  robust: (a + u)' * ${2:x} <= 1  for u[length(a)] where norm(u) <= ${3:0.1}",
  ]),
  snippet("generalized-semi-infinite-program", "Semi-infinite program whose index set moves", [
    "param A = ${1:[-1, 0; 0, -1; 1, 1]}",
    "param b = ${2:[0, 0, 1]}",
    "",
    "var centre[2]",
    "var radius >= 0",
    "",
    "maximize radius",
    "subject to",
    "  inside: A * y <= b  for y[2] where norm(y - centre) <= radius",
  ]),
  snippet("bilevel-program", "Constraint on the value of an inner problem", [
    "param Q = ${1:[2, 0; 0, 1]}",
    "",
    "var x[2] in [-1, 1]",
    "var level",
    "",
    "maximize level + ${2:x[1]}",
    "subject to",
    "  inner: level <= min(0.5 * y' * Q * y + x' * y for y[2] in ${3:[-1, 1]})",
  ]),
  snippet("two-stage-program", "Two-stage stochastic program", [
    "param price = ${1:2.5}",
    "",
    "random demand ~ ${2:discrete([3, 5, 7], [0.3, 0.4, 0.3])}",
    "var order >= 0",
    "recourse sold >= 0",
    "",
    "minimize order - expect(price * sold)",
    "subject to",
    "  stock: sold <= order",
    "  market: sold <= demand",
  ]),
];
