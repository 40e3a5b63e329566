import { FILE_START, makeFinding } from "../base/input-error";
import type { Result } from "../base/result";
import { brief, listed, quoted } from "../base/wording";
import { stationarityGap, type OracleProblem } from "../forms/oracle/problem";
import { violationOf } from "../forms/oracle/region";
import { bundleBySize } from "../methods/bundle/choice";
import { columnsOf, drive } from "../methods/bundle/drive";
import { ORACLE_METHODS } from "../methods/bundle/methods";
import type { OracleMethod } from "../methods/bundle/oracle-method";
import { feasibleStart } from "../methods/bundle/start";
import { GRACE } from "../verify/verify";
import { findingFor } from "./failure";
import { misuse, oracleOf, regionOf, startOf, type FunctionOptions, type UserFunction } from "./function-input";
import { GENERAL_OPTIONS, Settings } from "./options";
import { emptyResult } from "./result";
import { Session } from "./session";

function chooseOracleMethod(asked: string, { start, region, isConvex }: OracleProblem): OracleMethod {
  const id = asked === "auto" ? bundleBySize(start.length, isConvex, !region) : asked;
  const fitting = ORACLE_METHODS.filter(
    ({ takesConstraints, takesNonconvex }) => (takesConstraints || !region) && (takesNonconvex || isConvex),
  );
  const method = fitting.find((candidate) => candidate.id === id);
  if (method) return method;
  const kind = `a function${isConvex ? "" : " without `convex: true`"}${region ? " under constraints" : ""}`;
  const others = fitting.map((other) => quoted(other.id));
  throw misuse(`${quoted(id)} does not take ${kind}. Use ${listed(others, "or")}.`);
}

async function minimizing(userFunction: UserFunction, options: FunctionOptions, session: Session): Promise<Result> {
  const settings = new Settings([], options);
  const given = startOf(options);
  const oracle = oracleOf(userFunction);
  const posed = { oracle, start: given, region: regionOf(options, given.length), isConvex: options.convex === true };
  const method = chooseOracleMethod(String(settings.value(GENERAL_OPTIONS.method)), posed);
  session.log(`Method: ${method.id}`);
  const run = session.begin({ id: method.id, columns: columnsOf(method) }, settings);
  const start = await feasibleStart(oracle, given, posed.region);
  if (start === "undefined") throw misuse("The function has no finite value and subgradient at `start`. Give another.");
  if (typeof start === "string") {
    const status = start === "empty" ? "infeasible" : "inaccurate";
    const message = `No point ${start === "empty" ? "meets" : "was found that meets"} the bounds and constraints. Loosen one.`;
    return {
      ...emptyResult(status, [makeFinding("error", status, message, FILE_START)], session.seconds),
      method: method.id,
    };
  }
  const { x, value, cut, iterations } = await drive(method, { ...posed, start }, run);
  // A second reading shows noise that the function does not declare.
  const again = await oracle(x, new Float64Array(x.length));
  const noise = (again.error ?? 0) + Math.abs(again.value - value);
  const gap = cut ? stationarityGap(x, value, { ...cut, error: Math.abs(cut.error) + noise }) : Infinity;
  const violation = posed.region ? violationOf(posed.region, x) : { absolute: 0, relative: 0 };
  const isSolved = Math.max(gap, violation.relative) <= (session.interruption ? 1 : GRACE) * run.tol;
  const status = isSolved ? (posed.isConvex ? "optimal" : "locally_optimal") : (session.interruption ?? "inaccurate");
  const left = gap < Infinity ? `a stationarity gap of ${brief(gap, 2)}` : "no sign of a minimum";
  const message = `Progress stopped with ${left}. Allow a larger \`tol\` if the function is noisy, or bound the variables if it has no minimum.`;
  const findings = status === "inaccurate" ? [makeFinding("warning", "inaccurate", message, FILE_START)] : [];
  return {
    ...emptyResult(status, findings, session.seconds),
    method: method.id,
    objective: value,
    bounds: { lower: null, upper: violation.absolute === 0 ? value + noise : null },
    violation: violation.absolute,
    certified: true,
    variables: { x: Array.from(x) },
    iterations,
  };
}

/** Minimizes a caller's own function, exact or noisy, by a bundle method. Like `solve`, it never rejects. */
export async function minimize(userFunction: UserFunction, options: FunctionOptions): Promise<Result> {
  const given = { ...options };
  const session = new Session(given);
  try {
    return await minimizing(userFunction, given, session);
  } catch (error) {
    const finding = findingFor(error);
    return emptyResult(finding.code === "internal" ? "failed" : "invalid", [finding], session.seconds);
  }
}
