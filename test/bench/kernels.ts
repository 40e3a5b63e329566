import * as dense from "../../solver/linalg/dense";
import { Arena, setThreadCount, threadCount } from "../../solver/linalg/kernels/arena";
import { fastestModule, plainModule } from "../../solver/linalg/kernels/modules";
import { restartKernels } from "../../solver/linalg/kernels/runtime";
import { Random } from "../linalg/random";

const ORDERS = [10, 30, 100, 300, 1000, 2000];
const SECONDS_EACH = 0.3;

/**
 * The best rate over batches of about a millisecond or one call, since other load only ever slows a batch. Processor
 * time counts where it is less than the time that passed.
 */
function gigaflops(work: () => unknown, flops: number): number {
  const calls = Math.ceil(3e6 / flops);
  const deadline = performance.now() + 1e3 * SECONDS_EACH;
  let best = Infinity;
  for (let batch = 0; batch < 2 || performance.now() < deadline; batch++) {
    const [wall, processor] = [performance.now(), process.cpuUsage()];
    for (let call = 0; call < calls; call++) work();
    const { user, system } = process.cpuUsage(processor);
    const elapsed = performance.now() - wall;
    // The processor's clock is too coarse for short batches.
    best = Math.min(best, elapsed > 20 && threadCount() === 1 ? Math.min(elapsed, (user + system) / 1e3) : elapsed);
  }
  return (flops * calls) / best / 1e6;
}

function ratesAtOrder(n: number): Record<string, number> {
  const arena = new Arena();
  const [a, l, out] = [arena.floats(n * n), arena.floats(n * n), arena.floats(n * n)];
  const values = arena.floats(n);
  a.set(new Random(1).vector(n * n));
  dense.mirrorLower(a, n);
  for (let i = 0; i < n; i++) a[i * n + i] += n;
  dense.choleskyInto(l, a, n);
  const solve = (): void => {
    out.set(a);
    dense.solveLowerRows(l, n, out, n);
  };
  const rates = {
    product: gigaflops(() => dense.multiplyInto(out, a, l, n, n, n), 2 * n ** 3),
    "rank-k update": gigaflops(() => dense.addGram(out, a, n, n, "rows"), n ** 3),
    Cholesky: gigaflops(() => dense.choleskyInto(out, a, n), n ** 3 / 3),
    "triangular solve": gigaflops(solve, n ** 3),
    inverse: gigaflops(() => dense.invertFromCholesky(out, l, n), (2 * n ** 3) / 3),
    eigenvalues: gigaflops(() => dense.symmetricEigenInto(values, undefined, a, n), (4 * n ** 3) / 3),
  };
  arena.release();
  return rates;
}

/** Prints the GFLOP/s of the dense kernels on arena arrays. The environment sets THREADS, ORDERS and PLAIN. */
export async function run(): Promise<void> {
  const { THREADS = "1", PLAIN } = process.env;
  const orders = process.env.ORDERS?.split(",").map(Number) ?? ORDERS;
  setThreadCount(Number(THREADS));
  if (PLAIN) restartKernels(plainModule());
  const isFused = !PLAIN && fastestModule() !== plainModule();
  console.log(`GFLOP/s on ${THREADS} thread(s), ${isFused ? "with" : "without"} fused multiply-add`);
  const columns = orders.map(ratesAtOrder);
  const print = (name: string, cells: string[]): void =>
    console.log(name.padEnd(18) + cells.map((cell) => cell.padStart(8)).join(""));
  print("order", orders.map(String));
  for (const name of Object.keys(columns[0])) {
    print(
      name,
      columns.map((rates) => rates[name].toFixed(1)),
    );
  }
}
