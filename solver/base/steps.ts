/** Long work that pauses now and then, so that its caller can let a cancel through. */
export type Steps<Result> = Generator<void, Result>;

export function runToEnd<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Undefined if `proceed` said no on the way. */
export async function runWhile<Result>(
  steps: Steps<Result>,
  proceed: () => boolean | Promise<boolean>,
): Promise<Result | undefined> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (!(await proceed())) return undefined;
  }
}
