import { FILE_START } from "../../base/input-error";
import { quoted } from "../../base/wording";
import type { KypDual, KypOutcome, KypPoint } from "../../forms/kyp/problem";
import { kypOf, type KypForm } from "../../forms/kyp/recognise";
import { conicDualOf } from "../../forms/pencil/from-conic";
import type { Multiplier } from "../../forms/program/multipliers";
import type { Occurrence } from "../../forms/structure";
import { givenStart, senseOf, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { Method } from "../method";
import { BOUND_COLUMNS } from "../pencil/on-model";
import { kypClaim } from "./choice";
import type { KypMethod, KypRun } from "./kyp-method";

/** All columns of the form's cone program. A direction leaves out the shift of P. */
function columnsAt({ conic, columns, sources }: KypForm, { x, P }: KypPoint, shift = 1): Float64Array | undefined {
  if (!P || (!x && columns.length > 0)) return undefined;
  const all = new Float64Array(conic.c.length);
  x?.forEach((value, k) => (all[columns[k]] = value));
  sources.forEach(({ variable: { rows: n, offset }, signOfP, limit }, k) => {
    for (let i = 0, column = offset; i < n; i++) {
      for (let j = 0; j <= i; j++)
        all[column++] = (signOfP * (P[k][i * n + j] + P[k][j * n + i])) / 2 + shift * (limit?.edge[i * n + j] ?? 0);
    }
  });
  return all;
}

function matrixMultipliers({ sources }: KypForm, dual: KypDual): Multiplier[] {
  return sources.flatMap(({ block, variable, rows, limit, implied }, k) => {
    const [{ Z, ofDefinite }, order] = [dual.blocks[k], rows.length];
    const values = new Float64Array(order * order);
    for (let i = 0; i < order; i++)
      for (let j = 0; j < order; j++) values[rows[i] * order + rows[j]] = Z[i * order + j];
    const ofLimits = (limit ? [limit, ...implied] : implied).map((own) => ({
      block: own.block,
      values:
        own === limit && ofDefinite
          ? ofDefinite.map((value) => value / Math.abs(own.factor))
          : new Float64Array(variable.rows ** 2),
    }));
    return [{ block, values }, ...ofLimits];
  });
}

/** The way back from the KYP problem to the model. */
export function kypCandidate(instance: Instance, form: KypForm, outcome: KypOutcome, iterations: number): Candidate {
  const { program, conic } = form;
  const own = (all: Float64Array | undefined): Float64Array | undefined => all?.subarray(0, instance.unknowns);
  if (outcome.kind === "improving-ray") {
    const direction = own(columnsAt(form, outcome.ray, 0));
    return { x: own(columnsAt(form, outcome.from)), evidence: direction && { kind: "ray", direction }, iterations };
  }
  const x = outcome.kind === "point" ? columnsAt(form, outcome) : undefined;
  const { dual } = outcome;
  const multipliers = dual && { z: conicDualOf(conic, dual.others), matrices: matrixMultipliers(form, dual) };
  const kind = outcome.kind === "point" ? "matrix-multipliers" : "matrix-contradiction";
  return { x: own(x), evidence: multipliers && { kind, program, conic, x, ...multipliers }, iterations };
}

function startOf(instance: Instance, { columns }: KypForm): Float64Array | undefined {
  if (!instance.model.variables.some(({ start }) => start)) return undefined;
  const given = givenStart(instance);
  return Float64Array.from(columns, (j) => given[j] || 0);
}

export function methodOnKyp(method: KypMethod): Method {
  const { id, summary, accepts, options, columns } = method;
  return {
    id,
    summary,
    accepts,
    handles: [],
    options,
    columns: [...BOUND_COLUMNS, ...columns],
    refuse({ instance }): Occurrence | undefined {
      const form = kypOf(instance);
      if (!form)
        return {
          at: instance.model.objective?.at ?? FILE_START,
          description: "it has no inequality of the form `[A' * P + P * A, P * B; B' * P, 0] + M >> 0`",
        };
      if ("reason" in form) return { at: form.at, description: form.reason };
      const definite = method.takesDefinite ? undefined : form.sources.find(({ limit }) => limit);
      const at = definite?.limit?.block.constraint.at;
      return at && { at, description: `${quoted(definite.variable.name)} must be semidefinite too` };
    },
    claim: ({ instance }) => kypClaim(instance, id),
    async run({ instance }, run): Promise<Candidate> {
      const form = kypOf(instance);
      if (!form || "reason" in form) throw new Error("the problem has no KYP form");
      const sense = senseOf(instance);
      let iterations = 0;
      const shows = (outcome: KypOutcome, status: string): boolean =>
        verify(instance, kypCandidate(instance, form, outcome, iterations), run.tol / GRACE).status === status;
      const kypRun: KypRun = {
        tol: run.tol,
        option: (spec) => run.option(spec),
        log: (text) => run.log(text),
        proceed: () => run.proceed(),
        start: startOf(instance, form),
        step(step): boolean | Promise<boolean> {
          const [high, low] = [step.upper, step.lower].map((value) => (value === undefined ? value : sense * value));
          const [upper, lower] = sense > 0 ? [high, low] : [low, high];
          run.iteration(++iterations, [upper, lower, ...step.cells], { objective: high ?? low, lower, upper });
          return run.proceed();
        },
        accepts: (point) => shows({ kind: "point", ...point }, "optimal"),
      };
      const outcome = await method.solve(form.problem, kypRun);
      if (outcome.kind === "point" && outcome.breakdown) run.log(`The method stops, since ${outcome.breakdown}.`);
      return kypCandidate(instance, form, outcome, iterations);
    },
  };
}
