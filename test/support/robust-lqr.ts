// Robust LQR state feedback for a chain of masses, whose first is pushed by an actuator of uncertain gain.
export const SPREAD = 0.25;

export function chainModel(n) {
  return `param masses = ${n / 2}
param n = 2 * masses
param K[i in 1..masses, j in 1..masses] = if i == j then 2 else if abs(i - j) == 1 then -1 else 0
param A = [zeros(masses, masses), eye(masses); -4 * K, -0.05 * K - 0.1 * eye(masses)]
param B[i in 1..n] = if i == masses + 1 then 1 else 0
var P[n, n] symmetric
var lambda >= 0
maximize trace(P)
subject to
  performance: [A * P + P * A' - (1 - ${SPREAD}^2 * lambda) * B * B', P, -B;
                P, -eye(n), 0;
                -B', 0, -1 - lambda] << 0
  stability: P >> 0
`;
}

/** The model's A as rows, and the state that the actuator drives. */
export function chainPlant(n) {
  const masses = n / 2;
  const A = Array.from({ length: n }, () => new Array(n).fill(0));
  for (let i = 0; i < masses; i++) {
    A[i][masses + i] = 1;
    for (let j = Math.max(0, i - 1); j <= Math.min(masses - 1, i + 1); j++) {
      A[masses + i][j] = i === j ? -8 : 4;
      A[masses + i][masses + j] = i === j ? -0.2 : 0.05;
    }
  }
  return { A, driven: masses };
}
