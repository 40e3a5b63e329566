// Problems 1 to 7 of Stein and Still (2003).

/** The region lies right of a parabola, under a sloping line and above a level one. */
function inscribed(declarations: string, area: string, body: string): string {
  const walls = ["curve: y[1] + y[2]^2 >= 0", "roof: 0.25 * y[1] + y[2] <= 0.75", "ground: y[2] + 1 >= 0"];
  return [declarations, `maximize ${area}`, "subject to", ...walls.map((wall) => `  ${wall} for y[2] ${body}`)].join(
    "\n",
  );
}

const CENTRE = "var c[2] start [0, 0]";

export const DISC = inscribed(`${CENTRE}\nvar r start 1`, "pi * r^2", "where sumsq(y - c) <= r^2");
export const ELLIPSE = inscribed(
  `${CENTRE}\nvar a[2] start [1, 1]`,
  "pi * a[1] * a[2]",
  "where sumsq((y - c) ./ a) <= 1",
);
export const TILTED_ELLIPSE = inscribed(
  `${CENTRE}\nvar M[2, 2] start eye(2)\ndef d = M[1, 1] * M[2, 2] - M[2, 1] * M[1, 2]`,
  "pi * d",
  "where sumsq([M[2, 2], -M[1, 2]; -M[2, 1], M[1, 1]] * (y - c) / d) <= 1",
);
export const BOX = inscribed(
  "var p[2] start [-1, -1]\nvar q[2] start [1, 1]",
  "(q[1] - p[1]) * (q[2] - p[2])",
  "in [p, q]",
);

const RETURNS = {
  ellipsoid: "norm((y - m) ./ s) <= 1.5",
  "10-norm": "sum(((y - m) ./ s) .^ 10) <= 1.5^10",
  moving: "norm(y - m) <= 1.5 * (1 + sumsq(w - 1 / n))",
};

export function portfolio(kind: keyof typeof RETURNS, shares: number): string {
  return `param n = ${shares}
param m[k in 1..n] = 1.15 + k / (20 * n)
${kind === "moving" ? "" : "param s[k in 1..n] = sqrt(2 * k * n * (n + 1)) / (60 * n)"}
var w[n] >= 0, start ones(n) / n
var floor_return
maximize floor_return
subject to
  invested: sum(w) == 1
  safe: w' * y >= floor_return for y[n] where ${RETURNS[kind]}`;
}
