// Problem texts for the tests of the command line, the server and the editor.

/** The best line through t^2 on [0, 1] misses by 1/8, at 0, 1/2 and 1. */
export const LINE_FIT = `param scale = 1
var c[2]
var r
minimize r
subject to
  fit: abs(scale * t^2 - c[1] - c[2] * t) <= r  for t in [0, 1]
`;

/** `y` on line 2, column 14 is not declared. */
export const MISSPELT = "var x >= 1\nminimize x + y\n";

export const INFEASIBLE = "var x\nminimize x\nlow: x >= 2\nhigh: x <= 1\n";

export const UNBOUNDED = "var x\nminimize x\nx <= 1\n";

export const SLOW_ORDER = 500;

/** A max-cut relaxation whose iterations are each short, and together long enough to interrupt. */
export const SLOW = `param n = ${SLOW_ORDER}
param W[i in 1..n, j in 1..n] = sin(i * j)
var X[n, n] psd
maximize dot(W, X)
unit: diag(X) == 1
`;
