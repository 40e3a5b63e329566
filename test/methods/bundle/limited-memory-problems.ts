// The large-scale set of Haarala, Miettinen and Mäkelä (2004), as oracles. A piece gives its value and two derivatives.
const chainedSum = (piece) => (x, g) => {
  g.fill(0);
  let value = 0;
  for (let i = 0; i + 1 < x.length; i++) {
    const term = piece(x[i], x[i + 1]);
    value += term[0];
    g[i] += term[1];
    g[i + 1] += term[2];
  }
  return { value };
};
const sumOfMaxima = (pieces) =>
  chainedSum((a, b) => pieces.map((piece) => piece(a, b)).reduce((p, q) => (q[0] > p[0] ? q : p)));
const maximumOfSums = (pieces) => (x, g) => {
  const values = pieces.map((piece) => chainedSum(piece)(x, g).value);
  return chainedSum(pieces[Math.max(0, values.indexOf(Math.max(...values)))])(x, g);
};
const largestAt = (v) => v.reduce((best, entry, i) => (Math.abs(entry) > Math.abs(v[best]) ? i : best), 0);

const LQ = [(a, b) => [-a - b, -1, -1], (a, b) => [-a - b + a * a + b * b - 1, 2 * a - 1, 2 * b - 1]];
const cb = (first) => [
  first,
  (a, b) => [(2 - a) ** 2 + (2 - b) ** 2, 2 * a - 4, 2 * b - 4],
  (a, b) => [2 * Math.exp(b - a), -2 * Math.exp(b - a), 2 * Math.exp(b - a)],
];
const CB2 = cb((a, b) => [a * a + b ** 4, 2 * a, 4 * b ** 3]);
const CB3 = cb((a, b) => [a * a * a * a + b * b, 4 * a * a * a, 2 * b]);
const CRESCENT = [1, -1].map((sign) => (a, b) => [
  sign * (a * a + (b - 1) ** 2 - 1) + b,
  2 * sign * a,
  2 * sign * (b - 1) + 1,
]);

function brown(a, b) {
  const [p, q] = [Math.abs(a) ** (b * b + 1), Math.abs(b) ** (a * a + 1)];
  const derivative = (u, v, own, other) =>
    (u && ((v * v + 1) * own) / u) + (v && 2 * u * other * Math.log(Math.abs(v)));
  return [p + q, derivative(a, b, p, q), derivative(b, a, q, p)];
}

function mifflin2(a, b) {
  const r = a * a + b * b - 1;
  const weight = r > 0 ? 3.75 : 0.25;
  return [-a + weight * r, 2 * weight * a - 1, 2 * weight * b];
}

function maxq(x, g) {
  const i = largestAt(x);
  g.fill(0)[i] = 2 * x[i];
  return { value: x[i] ** 2 };
}

function mxhilb(x, g) {
  const rows = x.map((_, i) => x.reduce((sum, entry, j) => sum + entry / (i + j + 1), 0));
  const i = largestAt(rows);
  for (let j = 0; j < x.length; j++) g[j] = Math.sign(rows[i]) / (i + j + 1);
  return { value: Math.abs(rows[i]) };
}

function activeFaces(x, g) {
  const [sum, i] = [x.reduce((p, q) => p + q), largestAt(x)];
  const y = Math.abs(sum) >= Math.abs(x[i]) ? sum : x[i];
  const rate = Math.sign(y) / (1 + Math.abs(y));
  g.fill(y === sum ? rate : 0)[i] = rate;
  return { value: Math.log1p(Math.abs(y)) };
}

export function problemsOfSize(n) {
  const problem = (oracle, isConvex, start, least) => ({
    oracle,
    isConvex,
    start: Float64Array.from({ length: n }, (_, i) => start(i)),
    least,
  });
  const crescentStart = (i) => (i % 2 ? 2 : -1.5);
  return {
    maxq: problem(maxq, true, (i) => (i < n / 2 ? i + 1 : -i - 1), 0),
    mxhilb: problem(mxhilb, true, () => 1, 0),
    lq: problem(sumOfMaxima(LQ), true, () => -0.5, -(n - 1) * Math.SQRT2),
    cb3Sum: problem(sumOfMaxima(CB3), true, () => 2, 2 * (n - 1)),
    cb3Max: problem(maximumOfSums(CB3), true, () => 2, 2 * (n - 1)),
    activeFaces: problem(activeFaces, false, () => 1, 0),
    brown: problem(chainedSum(brown), false, (i) => (i % 2 ? 1 : -1), 0),
    // The least value is known for these sizes only.
    mifflin2: problem(chainedSum(mifflin2), false, () => -1, { 2: -1, 50: -34.795, 1000: -706.546 }[n]),
    crescentMax: problem(maximumOfSums(CRESCENT), false, crescentStart, 0),
    crescentSum: problem(sumOfMaxima(CRESCENT), false, crescentStart, 0),
  };
}

export const cb2 = { oracle: sumOfMaxima(CB2), isConvex: true, start: Float64Array.of(1, -0.1), least: 1.9522244939 };
