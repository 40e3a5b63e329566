import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import * as dense from "../../solver/linalg/dense";
import { Arena, inParallel, setThreadCount } from "../../solver/linalg/kernels/arena";
import { fastestModule, plainModule } from "../../solver/linalg/kernels/modules";
import { kernelMemoryBytes, releaseKernelMemory, restartKernels, runtime } from "../../solver/linalg/kernels/runtime";
import { expectClose, matrix, symmetric } from "./matrices";
import { Random } from "./random";

const workers = vi.hoisted(() => ({ started: 0, fault: "" }));
vi.mock("node:worker_threads", async (original) => {
  const { Worker } = await original<typeof import("node:worker_threads")>();
  return {
    Worker: class extends Worker {
      constructor(source: string, options: object) {
        workers.started++;
        if (workers.fault === "refused") throw new Error("no threads");
        super(workers.fault === "crashes" ? "throw new Error('no start')" : source, options);
      }
    },
  };
});

const arena = new Arena();
beforeEach(() => setThreadCount(1));
afterEach(() => {
  arena.release();
  Object.assign(workers, { started: 0, fault: "" });
});

function resident(source: Float64Array) {
  const copy = arena.floats(source.length);
  copy.set(source);
  return copy;
}

/** Every operation that shares its work, on arrays made by `place`. Outputs start as rubbish. */
function results(n: number, place = resident) {
  const random = new Random(n);
  const [a, b] = [place(symmetric(random, n, n + 1)), place(random.vector(n * n))];
  const made = (write: (out: Float64Array) => unknown, start: Float64Array = new Float64Array(n * n).fill(NaN)) => {
    const out = place(start);
    write(out);
    return out;
  };
  const factor = made((out) => dense.choleskyInto(out, a, n));
  return {
    a,
    b,
    factor,
    product: made((out) => dense.multiplyInto(out, b, a, n, n, n, "left")),
    square: made((out) => dense.multiplyInto(out, out, out, n, n, n, "right"), b),
    gram: made((out) => dense.addGram(out, b, n, n, "columns"), a),
    congruence: made((out) => dense.congruenceInto(out, b, out, n, false), a),
    solved: made((out) => dense.solveLowerRows(factor, n, out, n), b),
    lowerInverse: made((out) => dense.invertLower(out, factor, n)),
    inverse: made((out) => dense.invertFromCholesky(out, out, n), factor),
  };
}

const references = new Map<number, Record<string, Matrix>>();

function reference(n: number, found: ReturnType<typeof results>) {
  if (references.has(n)) return references.get(n)!;
  const [a, b] = [matrix(found.a, n, n), matrix(found.b, n, n)];
  const lower = (m: Matrix) =>
    m.mul(
      Matrix.from1DArray(
        n,
        n,
        m.to1DArray().map((_, k) => +(k % n <= k / n)),
      ),
    );
  const factor = new CholeskyDecomposition(a).lowerTriangularMatrix;
  const lowerInverse = inverse(factor);
  const expected = {
    factor,
    lowerInverse,
    product: b.transpose().mmul(a),
    square: b.mmul(b.transpose()),
    gram: lower(b.transpose().mmul(b)).add(a),
    congruence: lower(b.mmul(a).mmul(b.transpose())),
    solved: b.mmul(lowerInverse.transpose()),
    inverse: inverse(a),
  };
  references.set(n, expected);
  return expected;
}

function expectRight(n: number, found: ReturnType<typeof results>) {
  for (const [name, expected] of Object.entries(reference(n, found))) {
    expectClose(found[name as keyof typeof found], expected, 1e-13 * expected.norm("max") + 1e-15);
  }
}

const bits = (found: Record<string, Float64Array>) =>
  Buffer.concat(Object.values(found).map((x) => new Uint8Array(x.buffer, x.byteOffset, x.byteLength)));

/** Repeats the operations until `isDone`, and checks that no bit ever changes. */
function expectRepeats(n: number, expected: Buffer, isDone: () => boolean) {
  do {
    expect(bits(results(n)).equals(expected)).toBe(true);
    arena.release();
  } while (!isDone());
}

describe.each([
  ["plain", plainModule],
  ["fastest", fastestModule],
])("the %s kernels", (_, module) => {
  it("agree with ml-matrix, and give the same bits in an arena and outside", () => {
    restartKernels(module());
    for (const n of [1, 2, 3, 4, 5, 9, 18, 47, 96, 97, 131]) {
      const found = results(n);
      expectRight(n, found);
      expect(bits(results(n, (source) => source.slice())).equals(bits(found))).toBe(true);
    }
  });

  it.each([1, 2, 3])("give the same right answer at %i threads, before and after the workers start", (threads) => {
    const n = 263;
    restartKernels(module());
    const alone = bits(results(n));
    setThreadCount(threads);
    let rounds = 0;
    expectRepeats(n, alone, () => (threads === 1 ? ++rounds > 3 : runtime().team!.partsRunByWorkers > 100));
    expect(workers.started).toBe(threads - 1);
    // The workers must follow the memory as it grows.
    arena.floats(2e7);
    const found = results(n);
    expectRight(n, found);
    expect(bits(found).equals(alone)).toBe(true);
  });
});

describe("fused multiply-add", () => {
  it("is used by the solvers' product where there is one, and never by the model's", () => {
    restartKernels(fastestModule());
    const [a, b, out] = [Float64Array.of(0.1, 0.1), Float64Array.of(0.3, -0.3), new Float64Array(1)];
    dense.multiplyInto(out, a, b, 1, 2, 1);
    expect(out[0] !== 0).toBe(fastestModule() !== plainModule());
    expect(dense.multiply(a, b, 1, 2, 1)[0]).toBe(0);
  });

  it("changes no bit of what checks and proofs use, and little of the solvers' eigenvalues", () => {
    const n = 40;
    const a = symmetric(new Random(3), n, n);
    const [plain, fastest] = [plainModule, fastestModule].map((module) => {
      restartKernels(module());
      return { factor: dense.cholesky(a, n)!, alone: dense.symmetricEigenvalues(a, n), ...dense.symmetricEigen(a, n) };
    });
    expect(bits(fastest).equals(bits(plain))).toBe(true);
    for (const vectors of [undefined, arena.floats(n * n)]) {
      const values = arena.floats(n);
      dense.symmetricEigenInto(values, vectors, a, n);
      expectClose(values.sort(), plain.values);
    }
  });
});

describe("threads", () => {
  it("do not start for small work", () => {
    setThreadCount(3);
    for (let round = 0; round < 20; round++) results(60);
    expect(workers.started).toBe(0);
  });

  it.each(["refused", "crashes"])("are done without when a worker is %s", async (fault) => {
    const alone = bits(results(200));
    workers.fault = fault;
    setThreadCount(2);
    expectRepeats(200, alone, () => workers.started > 0);
    await new Promise((resolve) => setTimeout(resolve, 200));
    expectRepeats(200, alone, () => true);
  });

  it("report a kernel that fails, and go on working", () => {
    setThreadCount(2);
    expect(() => inParallel("solveRowsPart", 4, 2 ** 32 - 4096, 8, 8, 2 ** 32 - 4096, 16, 8)).toThrow(/bounds|failed/);
    expectRight(131, results(131));
  });

  it("are counted in whole numbers", () => {
    for (const count of [0, 1.5, NaN]) expect(() => setThreadCount(count)).toThrow(RangeError);
  });
});

describe("an arena", () => {
  it("hands out zeroed arrays that do not overlap and outlive growth, and reuses what is freed", () => {
    restartKernels(fastestModule());
    const random = new Random(1);
    const owners = Array.from({ length: 5 }, () => ({ arena: new Arena(), arrays: [] as Int32Array[] }));
    for (let step = 0; step < 200; step++) {
      const mark = 1 + random.below(owners.length);
      const owner = owners[mark - 1];
      const array = owner.arena.ints(random.below(100_000));
      expect(array.byteOffset % 16).toBe(0);
      expect(array.some((entry) => entry !== 0)).toBe(false);
      owner.arrays.push(array.fill(mark));
      if (random.below(5) > 0) continue;
      expect(owner.arrays.splice(0).every((kept) => kept.every((entry) => entry === mark))).toBe(true);
      owner.arena.release();
    }
    for (const owner of owners) owner.arena.release();
    const bytes = kernelMemoryBytes();
    expect(bytes).toBeLessThan(25e6);
    arena.floats((bytes - 2e6) >> 3);
    expect(kernelMemoryBytes()).toBe(bytes);
  });

  it("keeps large memory until it is released", () => {
    arena.floats(1e7);
    releaseKernelMemory();
    expect(kernelMemoryBytes()).toBeGreaterThan(8e7);
    arena.release();
    releaseKernelMemory();
    expect(kernelMemoryBytes()).toBe(0);
  });

  it("says so when memory runs out", () => {
    expect(() => arena.floats(2 ** 29)).toThrow(RangeError);
    expect(() => arena.floats(2 ** 29)).toThrow(/Out of memory.*4096 MB/);
  });

  it("holds factors for single solves", () => {
    const n = 37;
    const { a, factor } = results(n);
    const side = new Random(2).vector(n);
    const x = side.slice();
    dense.solveLower(factor, n, x);
    dense.solveLowerTransposed(factor, n, x);
    expectClose(side, matrix(a, n, n).mmul(matrix(x, n, 1)));
  });
});
