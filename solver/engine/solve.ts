import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import type { Result } from "../base/result";
import { quoted } from "../base/wording";
import { Diagnosis } from "../diagnose/diagnose";
import { Workbench } from "../diagnose/workbench";
import { onWorkingSet } from "../diagnose/working-set";
import { problemClass, problemSize } from "../forms/structure";
import { setThreadCount } from "../linalg/kernels/arena";
import type { Method, Problem } from "../methods/method";
import { MATRICES, START_FROM, type StartedRun } from "../methods/pencil/options";
import { fallbackFor, generalMethodFor } from "../methods/registry";
import { scannedRowCount } from "../model/instance";
import { GRACE, verify, type Verdict } from "../verify/verify";
import { MOST_ROWS_WRITTEN_BY_CHOICE, chooseMethod, generalScanner, scanningChoice, type Choice } from "./choose";
import { findingFor } from "./failure";
import { writtenOut } from "./families";
import { IntegralReview, type Retry } from "./integrals";
import { hasError, load, type Input } from "./load";
import { GENERAL_OPTIONS, Settings, type SolveOptions } from "./options";
import { emptyResult, verdictFields } from "./result";
import { savedStart } from "./saved-start";
import { Session } from "./session";
import { withUnprovedExtrema, withVerdictFindings } from "./verdict-findings";

class Stopped extends Error {}

/** Whether a second try settles the problem, or at least has a feasible point of lower cost. */
function isBetter({ status, point }: Verdict, first: Verdict, tol: number): boolean {
  if (status === "optimal" || status === "infeasible" || status === "unbounded") return true;
  const costOf = (of: Verdict["point"]): number => (of && of.relativeViolation <= GRACE * tol ? of.cost : NaN);
  return status === "locally_optimal" || (costOf(point) < Infinity && !(costOf(first.point) <= costOf(point)));
}

/** What `auto` tries when its first choice ends inaccurate. */
function secondMethod({ method, reason }: Choice, problem: Problem): Method | undefined {
  if (problem.instance.families.length === 0)
    return reason ? generalMethodFor(problem, method) : fallbackFor(method, problem);
  const scanner = generalScanner(problem);
  return scanner === method ? undefined : scanner;
}

async function solveInput(input: Input, options: SolveOptions, session: Session, retry?: Retry): Promise<Result> {
  const poll = (): void => {
    if (session.isStopped()) throw new Stopped();
  };
  const { text, analysis, problem: stated, findings } = load(input, options, poll, retry?.rules);
  if (hasError(findings)) return emptyResult("invalid", findings, session.seconds);
  const settings = new Settings(stated.instance.model.options, options);
  const asked = String(settings.value(GENERAL_OPTIONS.method));
  const scanning = scanningChoice(asked, stated, settings.number(GENERAL_OPTIONS.tol));
  const problem = scanning ? stated : writtenOut(stated, analysis);
  let { instance, structure } = problem;
  const choice = scanning ?? chooseMethod(asked, problem, settings.number(GENERAL_OPTIONS.tol));
  let { method } = choice;
  const unused = settings
    .unusedBy(method.options)
    .map(({ name, at }): Finding =>
      makeFinding("warning", "option", `${quoted(method.id)} has no use for the option ${quoted(name)}.`, at),
    );
  session.log(`Problem: ${problemClass(instance, structure)} with ${problemSize(instance)}`);
  const chosen = ` (chosen by auto${choice.reason ? `, since ${choice.reason}` : ""})`;
  session.log(`Method: ${method.id}${asked === "auto" ? chosen : ""}`);

  session.viewer?.begin(instance, text, analysis);
  setThreadCount(settings.number(GENERAL_OPTIONS.threads));
  const savedName = method.options.includes(START_FROM) ? String(settings.value(START_FROM)) : "";
  const saved = savedName === "" ? undefined : savedStart(instance, savedName, options.path);
  let run: StartedRun = { ...session.begin(method, settings), saved };
  let candidate = await method.run(problem, run);
  let verdict = verify(instance, candidate, run.tol, session.interruption);
  const isOpen = asked === "auto" && verdict.status === "inaccurate";
  const isSmall = scannedRowCount(instance) <= MOST_ROWS_WRITTEN_BY_CHOICE;
  const whole = isOpen && isSmall ? writtenOut(problem, analysis) : problem;
  const fallback = isOpen ? secondMethod(choice, whole) : undefined;
  if (fallback) {
    session.log(`Method: ${fallback.id} (chosen by auto, since ${method.id} ended inaccurate)`);
    run = session.begin(fallback, settings);
    const second = await fallback.run(whole, run);
    const secondVerdict = verify(whole.instance, second, run.tol, session.interruption);
    if (isBetter(secondVerdict, verdict, run.tol))
      [method, candidate, verdict, { instance, structure }] = [fallback, second, secondVerdict, whole];
  }
  const integrals = new IntegralReview(analysis?.elaborator.quadrature, instance, verdict, run.tol, retry?.round);
  const again = integrals.retry(session);
  if (again) return solveInput(text ?? input, options, session, again);
  const depth = settings.value(GENERAL_OPTIONS.diagnose);
  const diagnosis = new Diagnosis(onWorkingSet({ instance, candidate, verdict }), new Workbench(run), depth === "deep");
  if (depth !== "off") await diagnosis.run(structure, () => session.interruption);
  const { verdict: last } = diagnosis.solution;
  const all = [...withVerdictFindings(diagnosis.findings, instance, last, run.tol), ...findings, ...unused];
  const layout = choice.method.options.includes(MATRICES) ? String(settings.value(MATRICES)) : "full";
  const fields = { ...verdictFields(instance, last, layout), slater: diagnosis.slater };
  const claimed = {
    ...emptyResult(last.status, all, session.seconds),
    ...fields,
    method: method.id,
    iterations: candidate.iterations,
  };
  const result = withUnprovedExtrema(integrals.qualified(claimed, session), analysis?.elaborator.unprovedExtrema);

  session.viewer?.end(last, result);
  return result;
}

async function solving(input: Input, options: SolveOptions): Promise<Result> {
  const session = new Session(options);
  try {
    return await solveInput(input, options, session);
  } catch (error) {
    if (error instanceof Stopped) return emptyResult(session.interruption ?? "limit", [], session.seconds);
    const finding = findingFor(error);
    return emptyResult(finding.code === "internal" ? "failed" : "invalid", [finding], session.seconds);
  }
}

/** Solves the problem in a text. It never rejects: bad input, a cancel and a bug all give a result. */
export function solve(text: string, options: SolveOptions = {}): Promise<Result> {
  return solving(text, options);
}

export function solveFile(path: string, options: SolveOptions = {}): Promise<Result> {
  return solving({ file: path }, { ...options, path });
}
