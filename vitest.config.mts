import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // By default one core stays idle, which is half of a small machine.
  test: { include: ["test/**/*.test.ts"], testTimeout: 120_000, maxWorkers: Math.min(availableParallelism(), 8) },
});
