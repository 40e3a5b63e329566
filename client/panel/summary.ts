// How a solve stands, in words.
import type { Measure, ProgressParams, Result, SolveResponse, Status } from "../../server/protocol";
import type { Summary } from "./messages";

export type Iteration = Extract<ProgressParams["event"], { kind: "iteration" }>;

type Standing = Pick<Summary, "status" | "tone" | "sentence" | "effort" | "facts" | "findings">;
type Fact = Summary["facts"][number];

const MOST_FINDINGS = 20;

const WORDS: Record<Status, [status: string, tone: Summary["tone"], sentence: string]> = {
  optimal: ["Optimal", "good", "The point meets the problem as written, and no point is better."],
  locally_optimal: ["Locally optimal", "good", "The point is feasible and stationary. A better one may lie elsewhere."],
  infeasible: ["Infeasible", "bad", "No point meets all the constraints."],
  unbounded: ["Unbounded", "bad", "The objective improves without limit."],
  inaccurate: ["Inaccurate", "doubtful", "Progress stopped short of the tolerance."],
  limit: ["Stopped at a limit", "doubtful", "The time or the iterations ran out."],
  cancelled: ["Cancelled", "doubtful", "The solve was stopped on request."],
  invalid: ["Not solved", "bad", "The problem was refused."],
  failed: ["Failed", "bad", "Slater met an internal error."],
};

function rounded(value: number, digits: number): string {
  const short = Number(value.toPrecision(digits));
  const isExtreme = short !== 0 && (Math.abs(short) < 1e-4 || Math.abs(short) >= 1e10);
  return isExtreme ? short.toExponential() : String(short);
}

function valueFacts(objective?: number | null, lower?: number | null, upper?: number | null): Fact[] {
  const facts = typeof objective === "number" ? [{ name: "Objective", value: rounded(objective, 9) }] : [];
  if (typeof lower !== "number" && typeof upper !== "number") return facts;
  const end = (relation: string, bound?: number | null): string[] =>
    typeof bound === "number" ? [`${relation} ${rounded(bound, 10)}`] : [];
  const [value, detail] = [...end("≥", lower), ...end("≤", upper)];
  return [...facts, { name: "Bounds", value, detail }];
}

function effortOf(method: string, iterations: number, seconds: number): string {
  return `${method}, ${iterations} iteration${iterations === 1 ? "" : "s"}, ${seconds.toFixed(2)} s`;
}

/** `certified` says that the violation is a proved bound, which makes a point feasible only if that bound is small. */
function feasibilityFact({ status, violation, certified }: Result): Fact[] {
  if (violation === null) return [];
  const isFeasible = violation === 0 || status === "optimal" || status === "locally_optimal";
  const lead = !certified ? "worst violation found" : violation === 0 ? "violation" : "violation ≤";
  const value = !certified ? "not proved" : isFeasible ? "proved" : "not confirmed";
  return [
    {
      name: "Feasibility",
      value,
      detail: `${lead} ${rounded(violation, 2)}`,
    },
  ];
}

function measureFact(name: string, measure?: Measure): Fact[] {
  if (!measure) return [];
  const { value, isInfinite, reason } = measure;
  return [{ name, value: value !== null ? rounded(value, 6) : isInfinite ? "infinite" : "not known", detail: reason }];
}

function twoStageFacts({ twoStage }: Result): Fact[] {
  if (!twoStage) return [];
  const { scenarios, isSample, outOfSample } = twoStage;
  const ends = outOfSample?.interval?.map((end) => rounded(end, 5));
  return [
    {
      name: "Scenarios",
      value: scenarios.toLocaleString("en"),
      detail: isSample ? "a sample" : "the whole distribution",
    },
    ...(ends ? [{ name: "On fresh draws", value: ends.join(" to "), detail: "95% confidence" }] : []),
    ...measureFact("Value of the stochastic solution", twoStage.stochasticSolution),
    ...measureFact("Value of perfect information", twoStage.perfectInformation),
  ];
}

function finished(result: Result): Standing {
  const { objective, bounds, method, iterations, seconds, findings } = result;
  const [status, tone, sentence] = WORDS[result.status];
  const isFeasibilityProblem = result.status === "optimal" && objective === null;
  const more = findings.slice(MOST_FINDINGS);
  return {
    status,
    tone,
    sentence: isFeasibilityProblem ? "The point meets the problem as written, which has no objective." : sentence,
    facts: [...valueFacts(objective, bounds.lower, bounds.upper), ...feasibilityFact(result), ...twoStageFacts(result)],
    effort: method === null ? undefined : effortOf(method, iterations, seconds),
    findings: [
      ...findings.slice(0, MOST_FINDINGS).map(({ line, severity, message }) => ({ line, severity, message })),
      ...more.slice(0, 1).map(({ line }) => ({ line, severity: "info", message: `The log has ${more.length} more.` })),
    ],
  };
}

export function standingOf(response?: SolveResponse, last?: Iteration): Standing {
  if (response?.kind === "finished") return finished(response.result);
  if (response) {
    const [status, tone] = WORDS[response.cancelled ? "cancelled" : "failed"];
    return { status, tone, sentence: response.message, facts: [], findings: [] };
  }
  const facts = last && [
    ...valueFacts(last.objective, last.lower, last.upper),
    ...(last.violation === undefined ? [] : [{ name: "Violation", value: rounded(last.violation, 2) }]),
  ];
  return {
    status: "Solving",
    tone: "running",
    sentence: "Nothing here is verified yet.",
    effort: last && effortOf(last.method, last.iteration, last.seconds),
    facts: facts ?? [],
    findings: [],
  };
}
