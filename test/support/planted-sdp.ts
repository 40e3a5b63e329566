/** Minimize <C, X> over X of order n. The planted slack has the eigenvalues 1 to `rank`, and X has the other directions. */
export function plantedSlack(n, m, rank, { variables = "", objective = "", rows = "" } = {}) {
  return `
param n = ${n}
param U[i in 1..n, j in 1..n] = sqrt(2 / (n + 1)) * sin(pi * i * j / (n + 1))
param Xs = U * diag([if k <= ${rank} then 0 else 1 + k / n for k in 1..n]) * U'
param Zs = U * diag([if k <= ${rank} then k else 0 for k in 1..n]) * U'
def A(k) = [sin(k * (i * j + 0.3)^2 + k^2 * (i + j)) / n for i in 1..n, j in 1..n]
param C = Zs + sum(cos(k) * A(k) for k in 1..${m})
var X[n, n] psd
${variables}
minimize dot(C, X) - dot(C, Xs) ${objective}
subject to
  trace(X) == trace(Xs)
  dot(A(k), X) == dot(A(k), Xs) for k in 1..${m}
${rows}`;
}
