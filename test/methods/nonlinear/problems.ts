/** Name, optimal value and text. The numbered ones are from the collection of Hock and Schittkowski (1981). */
export const NONCONVEX = [
  ["Rosenbrock", 0, "var x[2] start [-1.2, 1]\nminimize 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2"],
  ["HS 6", 0, "var x[2] start [-1.2, 1]\nminimize (1 - x[1])^2\nsubject to\n10 * (x[2] - x[1]^2) == 0"],
  [
    "HS 7",
    -Math.sqrt(3),
    "var x[2] start [2, 2]\nminimize log(1 + x[1]^2) - x[2]\nsubject to\n(1 + x[1]^2)^2 + x[2]^2 == 4",
  ],
  [
    "HS 15",
    306.5,
    "var x[2] start [-2, 1]\nminimize 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2\nsubject to\nx[1] * x[2] >= 1\nx[1] + x[2]^2 >= 0\nx[1] <= 0.5",
  ],
  [
    "HS 26",
    0,
    "var x[3] start [-2.6, 2, 2]\nminimize (x[1] - x[2])^2 + (x[2] - x[3])^4\nsubject to\n(1 + x[2]^2) * x[1] + x[3]^4 == 3",
  ],
  [
    "HS 27",
    0.04,
    "var x[3] start 2\nminimize 0.01 * (x[1] - 1)^2 + (x[2] - x[1]^2)^2\nsubject to\nx[1] + x[3]^2 + 1 == 0",
  ],
  [
    "HS 37",
    -3456,
    "var x[3] in [0, 42] start 10\nminimize -x[1] * x[2] * x[3]\nsubject to\n0 <= x[1] + 2 * x[2] + 2 * x[3] <= 72",
  ],
  [
    "HS 39",
    -1,
    "var x[4] start 2\nminimize -x[1]\nsubject to\nx[2] - x[1]^3 - x[3]^2 == 0\nx[1]^2 - x[2] - x[4]^2 == 0",
  ],
  [
    "HS 40",
    -0.25,
    "var x[4] start 0.8\nminimize -x[1] * x[2] * x[3] * x[4]\nsubject to\nx[1]^3 + x[2]^2 == 1\nx[1]^2 * x[4] == x[3]\nx[4]^2 == x[2]",
  ],
  [
    "HS 71",
    17.0140172892,
    "var x[4] in [1, 5] start [1, 5, 5, 1]\nminimize x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3]\nsubject to\nx[1] * x[2] * x[3] * x[4] >= 25\nsumsq(x) == 40",
  ],
  [
    "HS 78",
    -2.91970040897,
    "var x[5] start [-2, 1.5, 2, -1, -1]\nminimize x[1] * x[2] * x[3] * x[4] * x[5]\nsubject to\nsumsq(x) == 10\nx[2] * x[3] == 5 * x[4] * x[5]\nx[1]^3 + x[2]^3 == -1",
  ],
  [
    "HS 106, which is badly scaled",
    7049.2480205,
    `var x[8] start [5000, 5000, 5000, 200, 350, 150, 225, 425]
    minimize x[1] + x[2] + x[3]
    subject to
      [100, 1000, 1000, 10, 10, 10, 10, 10] <= x <= [10000, 10000, 10000, 1000, 1000, 1000, 1000, 1000]
      0.0025 * (x[4] + x[6]) <= 1
      0.0025 * (x[5] + x[7] - x[4]) <= 1
      0.01 * (x[8] - x[5]) <= 1
      x[1] * x[6] - 833.33252 * x[4] - 100 * x[1] + 83333.333 >= 0
      x[2] * x[7] - 1250 * x[5] - x[2] * x[4] + 1250 * x[4] >= 0
      x[3] * x[8] - 1250000 - x[3] * x[5] + 2500 * x[5] >= 0`,
  ],
  [
    "the example of Wächter and Biegler",
    1,
    "var x start -2\nvar y >= 0 start 1\nvar z >= 0 start 1\nminimize x\nsubject to\nx^2 - y == 1\nx - z == 0.5",
  ],
  [
    "the example of Maratos",
    -1,
    "var x[2] start [cos(0.1), sin(0.1)]\nminimize 2 * (sumsq(x) - 1) - x[1]\nsubject to\nsumsq(x) == 1",
  ],
  ["a start on a maximum", -1, "var x in [-1, 1] start 0\nminimize -x^2"],
  ["a start on a saddle", -1, "var x, y in [-1, 1] start 0\nminimize x * y"],
  ["a start on a point of inflection", -1, "var x in [-1, 1] start 0\nminimize x^3"],
  ["a start on the worst point of a circle", -1, "var x[2] start [1, 0]\nminimize x[1]\nsubject to\nsumsq(x) == 1"],
  [
    "a start where the constraint has no slope",
    -Math.SQRT2,
    "var x[2] start 0\nminimize sum(x)\nsubject to\nsumsq(x) == 1",
  ],
  ["a start on a pole", 2, "var x start 0\nminimize x^2 + 1 / x^2"],
  ["repeated equalities", 2, "var x, y start 3\nminimize x^2 + y^2\nsubject to\nx * y == 1\n2 * x * y == 2"],
  ["a kink", 0, "var x[2] start [-1.2, 1]\nminimize 8 * abs(x[1]^2 - x[2]) + (1 - x[1])^2"],
  [
    "a stand-in under a function that turns",
    Math.sin(0.5),
    "var x in [-1, 1]\nvar y in [-1, 1]\nminimize sin(abs(x) + 0.5) + (x * y)^2",
  ],
  ["a maximized norm of concave terms", -2, "var x[2] in [0, 2]\nminimize -norm(sqrt(x))"],
  ["a maximized eigenvalue", -3, "var x in [0, 2] start 1\nminimize -lambda_max([1, x; x, 1])"],
  ["a bilinear matrix inequality", 2, "var x, y >= 0 start 3\nminimize x + y\nsubject to\n[x * y, 1; 1, x * y] >> 0"],
];

export const CONVEX = [
  ["an unconstrained sum of exponentials", 2 * Math.SQRT2, "var x\nminimize exp(x) + 2 * exp(-x)"],
  ["a start far up an exponential", 1, "var x start 60\nminimize exp(x) - x"],
  ["a start far down an exponential", 1, "var x start -60\nminimize exp(x) - x"],
  ["the greatest entropy", Math.log(50), "var p[50]\nmaximize -sum(p .* log(p))\nsubject to\nsum(p) == 1"],
  ["a start outside a logarithm's domain", 2 * Math.log(0.5), "var x, y\nmaximize log(x - y - 5) + log(6 - x + y)"],
  ["log-sum-exp", Math.log(200) + 0.005, "var x[200]\nminimize log(sum(exp(x)))\nsubject to\nsum(x) == 1"],
  ["exponentials in a ball", 4 * Math.exp(-0.5), "var x[4]\nminimize sum(exp(x))\nsubject to\nnorm(x) <= 1"],
  ["exponentials in a large ball", 400 * Math.exp(-0.05), "var x[400]\nminimize sum(exp(x))\nsubject to\nnorm(x) <= 1"],
  ["a norm of exponentials", -Math.log(2), "var x[2]\nmaximize sum(x)\nsubject to\nnorm(exp(x)) <= 1"],
  [
    "exponentials with a matrix inequality",
    2 * Math.E,
    "var x, y\nminimize exp(x) + exp(y)\nsubject to\n[x, 1; 1, y] >> 0",
  ],
  [
    "logarithms of a matrix's diagonal",
    6 * Math.log(0.5),
    "var X[6, 6] psd\nmaximize sum(log(diag(X)))\nsubject to\ntrace(X) == 3\nX[1, 2] == 0.5",
  ],
  ["a logarithm of a root", Math.log(2), "var x <= 4\nmaximize log(sqrt(x))"],
  ["a solution far away", Math.log(1e9), "var x\nmaximize log(x)\nsubject to\nx <= 1e9"],
  ["a tiny constraint", Math.log(3), "var x\nmaximize x\nsubject to\n1e-9 * exp(x) <= 3e-9"],
  ["a huge objective", 2e9, "var x start 1\nminimize 1e9 * (exp(x) + exp(-x))"],
  ["a fixed variable", Math.E + 1, "var x in [1, 1]\nvar y\nminimize exp(x) + cosh(y)"],
  ["an infimum that is not attained", 0, "var x\nminimize exp(x)"],
];

export const INFEASIBLE = [
  "var x >= 1\nsubject to\nexp(x) <= 2",
  "var x, y\nminimize x\nsubject to\nexp(x) + exp(y) <= 1\nx + y >= 0",
  "var x\nminimize x\nsubject to\nexp(x) <= -1",
  "var x\nminimize x\nsubject to\ncosh(x - 0.3) <= 0.5",
  "var x\nminimize x\nsubject to\nexp(x) + 2 * exp(-x) <= 1",
  "var x[3]\nminimize x[1]\nsubject to\nsum(log(x)) >= 0\nnorm(x) <= 1",
  "var x <= -1\nmaximize log(x)",
];

export const UNBOUNDED = [
  "var x, y\nminimize exp(x) - y",
  "var x, y\nminimize x\nsubject to\nexp(x) <= y",
  "var x, y\nminimize x + y\nsubject to\nlog(exp(x) + exp(y)) <= 1\nx == 2 * y",
];
