import { EigenvalueDecomposition, inverse, Matrix, SingularValueDecomposition, solve } from "ml-matrix";
import { seededRandom } from "../../../solver/base/random";

export const literal = (rows) =>
  `[${rows.map((row) => row.join(", ")).join("; ")}]${rows.length === 1 && rows[0].length > 1 ? "'" : ""}`;

export function randomMatrices(seed) {
  const random = seededRandom(seed);
  return (rows, cols, size = 1) =>
    Matrix.rand(rows, cols, { random })
      .sub(0.5)
      .mul(2 * size);
}

/** A has a negative definite symmetric part, so it is stable. */
export function seededPlant(seed, n, inputs, outputs, damping = 0.1) {
  const draw = randomMatrices(seed);
  const [turn, loss] = [draw(n, n), draw(n, n, Math.sqrt(damping / n))];
  const A = Matrix.sub(turn, turn.transpose())
    .sub(loss.mmul(loss.transpose()))
    .sub(Matrix.eye(n, n, damping));
  const [B, C, D] = [draw(n, inputs), draw(outputs, n), draw(outputs, inputs, 0.3)];
  return { A: A.to2DArray(), B: B.to2DArray(), C: C.to2DArray(), D: D.to2DArray() };
}

export const parameters = (matrices) =>
  Object.entries(matrices)
    .map(([name, rows]) => `param ${name} = ${literal(rows)}\n`)
    .join("");

/** Its optimum is the square of the H-infinity norm. */
export function boundedReal(plant) {
  const [n, m] = [plant.A.length, plant.B[0].length];
  return `${parameters(plant)}var P[${n}, ${n}] symmetric
var gamma2
minimize gamma2
subject to
  gain: [A' * P + P * A + C' * C, P * B + C' * D; B' * P + D' * C, D' * D - gamma2 * eye(${m})] << 0
`;
}

function blocks(a, b, c, d) {
  const whole = Matrix.zeros(a.rows + c.rows, a.columns + b.columns);
  return whole
    .setSubMatrix(a, 0, 0)
    .setSubMatrix(b, 0, a.columns)
    .setSubMatrix(c, a.rows, 0)
    .setSubMatrix(d, a.rows, a.columns);
}

const norm2 = (matrix) => new SingularValueDecomposition(matrix, { autoTranspose: true }).norm2;
const doubled = (M) => blocks(M, Matrix.mul(M, 0), Matrix.mul(M, 0), M);

/** Bisection on whether the Hamiltonian has an imaginary eigenvalue, in ml-matrix alone. */
export function normByBisection(plant) {
  const [A, B, C, D] = [plant.A, plant.B, plant.C, plant.D].map((rows) => new Matrix(rows));
  const gainAt = (omega) => {
    const shift = blocks(
      Matrix.mul(A, -1),
      Matrix.eye(A.rows, A.rows, -omega),
      Matrix.eye(A.rows, A.rows, omega),
      Matrix.mul(A, -1),
    );
    return norm2(
      doubled(C)
        .mmul(solve(shift, doubled(B)))
        .add(doubled(D)),
    );
  };
  // Rounding moves eigenvalues off the axis, so the gain between those near it decides.
  const gainAbove = (gamma) => {
    const weight = inverse(Matrix.eye(D.columns, D.columns, gamma ** 2).sub(D.transpose().mmul(D)));
    const coupling = D.transpose().mmul(C);
    const F = Matrix.add(A, B.mmul(weight).mmul(coupling));
    const G = B.mmul(weight).mmul(B.transpose()).mul(gamma);
    const Q = C.transpose().mmul(C).add(coupling.transpose().mmul(weight).mmul(coupling)).div(-gamma);
    const { realEigenvalues: re, imaginaryEigenvalues: im } = new EigenvalueDecomposition(
      blocks(F, G, Q, F.transpose().neg()),
    );
    const crossings = im.filter((omega, k) => omega > 0 && Math.abs(re[k]) < 1e-5 * (1 + omega)).sort((a, b) => a - b);
    return Math.max(0, ...crossings.map((omega, k) => gainAt((omega + (crossings[k - 1] ?? 0)) / 2)));
  };
  let [low, high] = [Math.max(norm2(D), gainAt(0), gainAt(1)), Infinity];
  while (high > low * (1 + 2e-9)) {
    // It halves the number of digits in doubt, since a gain that was found is often close to the peak.
    const gamma = low * (1 + Math.sqrt(1e-9 * Math.min(1, high / low - 1)));
    const found = gainAbove(gamma);
    if (found > gamma) low = found;
    else [low, high] = [Math.max(low, found), gamma];
  }
  return low;
}
