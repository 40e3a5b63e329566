import { availableParallelism } from "node:os";

/** One for each core, but a large machine keeps some for other work. */
export const DEFAULT_THREADS = Math.min(8, availableParallelism());
