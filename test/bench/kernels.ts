import { CholeskyDecomposition, EigenvalueDecomposition, Matrix } from "ml-matrix";
import { addGram, cholesky, mirrorLower, multiply, symmetricEigen } from "../../solver/linalg/dense";
import { Random } from "../linalg/random";

const ORDER = 600;

/** The best of several runs, in processor time, which other load on the machine disturbs least. */
function seconds(work: () => unknown, runs: number): number {
  let best = Infinity;
  for (let run = 0; run < runs; run++) {
    const [wall, processor] = [performance.now(), process.cpuUsage()];
    work();
    const { user, system } = process.cpuUsage(processor);
    best = Math.min(best, (performance.now() - wall) / 1e3, (user + system) / 1e6 || Infinity);
  }
  return best;
}

/** Prints the speed of the dense kernels, copies included, beside that of ml-matrix. */
export async function run(): Promise<void> {
  const n = ORDER;
  const a = new Random(1).vector(n * n);
  mirrorLower(a, n);
  for (let i = 0; i < n; i++) a[i * n + i] += n;
  const peer = Matrix.from1DArray(n, n, Array.from(a));
  const other = peer.clone();
  const sum = new Float64Array(n * n);
  const cases: [name: string, flopsPerCube: number, ours: () => unknown, theirs: () => unknown][] = [
    ["product", 2, () => multiply(a, a, n, n, n), () => peer.mmul(other)],
    ["rank-k update", 1, () => addGram(sum, a, n, n, "rows"), () => peer.mmul(other.transpose())],
    ["Cholesky", 1 / 3, () => cholesky(a, n), () => new CholeskyDecomposition(peer)],
    ["eigenvectors", 9, () => symmetricEigen(a, n), () => new EigenvalueDecomposition(peer)],
  ];
  const print = (name: string, cells: string[]): void =>
    console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(14)).join(""));
  print(`order ${n}`, ["ms", "GFLOP/s", "ml-matrix ms", "speed-up"]);
  for (const [name, flopsPerCube, ours, theirs] of cases) {
    const [fast, slow] = [seconds(ours, 10), seconds(theirs, 2)];
    print(
      name,
      [1e3 * fast, (flopsPerCube * n ** 3) / fast / 1e9, 1e3 * slow, slow / fast].map((x) => x.toFixed(1)),
    );
  }
}
