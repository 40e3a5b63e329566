const UNIT_LINES = 20;

function unit(k: number): string {
  return `# Unit ${k}: its plan over the horizon, and the response of its controller.
param cost${k}[t in 1..T] = 1 + 0.3 * sin(t / ${k + 1})
param cap${k} = ${40 + (k % 7)}
param A${k} = [-1, 0.${k}; 0, -2]
var make${k}[T] >= 0, <= cap${k}
var stock${k}[0..T] >= 0
var P${k}[2, 2] symmetric
var c${k}[0..4]
var spend${k}, ripple${k}
def gain${k}(w) = sum(c${k}[j] * cos(j * w) for j in 0..4)

start${k}: stock${k}[0] == 5
balance${k}: stock${k}[t] == stock${k}[t - 1] + make${k}[t] - demand[t]  for t in 1..T
ramp${k}: abs(make${k}[t] - make${k}[t - 1]) <= 0.2 * cap${k}  for t in 2..T
bill${k}: cost${k}' * make${k} + 0.01 * sumsq(make${k}) <= spend${k}
stable${k}: A${k}' * P${k} + P${k} * A${k} << -eye(2)
band${k}: abs(gain${k}(w) - 1) <= ripple${k}  for w in [0, 1]
share${k}: spend${k} + ripple${k} + trace(P${k}) <= worst  # no unit costs more than the worst

`;
}

/** A valid problem of about so many lines, with families, matrices, norms and continua in the usual mix. */
export function plantModel(lines: number): string {
  const head = "param T = 24\nparam demand[t in 1..T] = 20 + 5 * cos(t)\nvar worst\nminimize worst\n";
  return head + Array.from({ length: lines / UNIT_LINES }, (_, k) => `${unit(k + 1)}\n`).join("");
}

export const HUGE = {
  "a family of a million constraints":
    "param n = 1000000\nvar x[n + 1] >= 0\nminimize x[1]\nstep: x[i + 1] - x[i] <= 1 / i  for i in 1..n\n",
  "a sum of a million terms":
    "param n = 1000000\nvar x[n] >= 0\nminimize sum((x[i] - sin(i))^2 for i in 1..n)\nsum(x) == 1\n",
  "a 700×700 param, entry by entry":
    "param n = 700\nparam H[i in 1..n, j in 1..n] = 1 / (i + j - 1)\nvar x[n] >= 0\nminimize sum(x)\nH * x >= 1\n",
};
