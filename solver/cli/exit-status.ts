import type { Status } from "../base/result";

export const EXIT = { success: 0, internalFailure: 1, invalid: 2, noSolution: 3, stoppedShort: 4 } as const;

export const EXIT_BY_STATUS: Record<Status, number> = {
  optimal: EXIT.success,
  locally_optimal: EXIT.success,
  failed: EXIT.internalFailure,
  invalid: EXIT.invalid,
  infeasible: EXIT.noSolution,
  unbounded: EXIT.noSolution,
  inaccurate: EXIT.stoppedShort,
  limit: EXIT.stoppedShort,
  cancelled: EXIT.stoppedShort,
};

/** A fault in how the program was called. Its message is all that the user sees. */
export class UsageError extends Error {}
