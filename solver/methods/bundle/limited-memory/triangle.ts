export type Triple = readonly [number, number, number];

const EDGES = [
  [0, 1],
  [0, 2],
  [1, 2],
] as const;

/** The weights l >= 0 with sum 1 that minimize l'Gl + 2 costs'l, for a positive semidefinite G of order 3. */
export function bestMix(gram: (i: number, k: number) => number, costs: Triple): Triple {
  const g = [0, 1, 2].map((i) => [0, 0, 0].fill(gram(i, i)));
  for (const [i, k] of EDGES) g[i][k] = g[k][i] = gram(i, k);
  const curvature = (i: number, k: number): number => g[i][i] - 2 * g[i][k] + g[k][k];
  /** Half the rate of descent from corner k toward corner i. */
  const descent = (i: number, k: number): number => g[k][k] - g[i][k] + costs[k] - costs[i];

  const candidates = EDGES.map(([i, k]): Triple => {
    const [rate, bend] = [descent(i, k), curvature(i, k)];
    const mix: [number, number, number] = [0, 0, 0];
    mix[i] = rate > 0 ? (rate < bend ? rate / bend : 1) : 0;
    mix[k] = 1 - mix[i];
    return mix;
  });
  const cross = g[0][1] - g[0][2] - g[1][2] + g[2][2];
  const determinant = curvature(0, 2) * curvature(1, 2) - cross ** 2;
  const first = (descent(0, 2) * curvature(1, 2) - descent(1, 2) * cross) / determinant;
  const second = (descent(1, 2) * curvature(0, 2) - descent(0, 2) * cross) / determinant;
  if (first > 0 && second > 0 && first + second < 1) candidates.push([first, second, 1 - first - second]);

  const valueOf = (mix: Triple): number =>
    mix.reduce(
      (sum, weight, i) => sum + weight * (2 * costs[i] + g[i][0] * mix[0] + g[i][1] * mix[1] + g[i][2] * mix[2]),
      0,
    );
  return candidates.reduce((best, mix) => (valueOf(mix) < valueOf(best) ? mix : best));
}
