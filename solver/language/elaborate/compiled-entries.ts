import * as build from "../../model/build";
import { sizeOf, type Shape } from "../../model/graph";
import type { CompiledScalar } from "../compile/scalar";
import type { Span } from "../syntax/tokens";
import type { Expression, Name } from "../syntax/tree";
import type { Context } from "./context";
import { memberAt, type FiniteSet } from "./sets";
import { constantNumber, type Value } from "./value";

/** Below this, compiling costs more than it saves. */
const LEAST_ENTRIES = 48;
/** The lanes of a typical formula then fit the first cache. */
const BATCH = 256;
/** A stored entry counts as this much work at least, so that the limit on work also bounds memory. */
const LEAST_WORK = 8;

/** The entries of a constant array, worked out in order by its compiled formula. */
export class CompiledEntries {
  private readonly data: Float64Array;
  private filled = 0;

  private constructor(
    private readonly compiled: CompiledScalar,
    private readonly body: Expression,
    private readonly innermost: Name,
    private readonly shape: Shape,
    private readonly context: Context,
  ) {
    this.data = new Float64Array(sizeOf(shape));
  }

  /** Undefined where the interpreter must do it. */
  static of(body: Expression, indices: readonly Name[], shape: Shape, context: Context): CompiledEntries | undefined {
    if (sizeOf(shape) < LEAST_ENTRIES) return undefined;
    const width = Math.min(BATCH, indices.length > 1 ? shape.cols : shape.rows);
    const compiled = context.compiled(body, indices, width);
    return compiled && new CompiledEntries(compiled, body, indices[indices.length - 1], shape, context);
  }

  /** Adds an entry for each value of the innermost index. The outer one, if any, must be bound to `outer`. */
  append(set: FiniteSet, at: Span, outer = 0): void {
    const { compiled, data, context, body } = this;
    const [inner] = compiled.inputs.slice(-1);
    compiled.inputs[0].fill(outer);
    for (let first = 0; first < set.count; first += inner.length) {
      const count = Math.min(inner.length, set.count - first);
      context.meter.spend(count * Math.max(LEAST_WORK, compiled.steps), at);
      for (let k = 0; k < count; k++) inner[k] = memberAt(set, first + k);
      const [values, offset] = [compiled.run(count), this.filled];
      for (let k = 0; k < count; k++) {
        data[offset + k] = values[k];
        if (!Number.isNaN(values[k])) continue;
        context.bind(this.innermost, inner[k]);
        data[offset + k] = constantNumber(context.value(body), "An entry", body.at);
      }
      this.filled += count;
    }
  }

  value(at: Span): Value {
    return { re: build.constant(this.data, this.shape, at) };
  }
}
