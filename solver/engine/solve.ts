import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import type { Result } from "../base/result";
import { quoted } from "../base/wording";
import { Diagnosis } from "../diagnose/diagnose";
import { indexSetFindings } from "../diagnose/index-sets";
import { Workbench } from "../diagnose/workbench";
import { onWorkingSet } from "../diagnose/working-set";
import { problemClass, problemSize, structureOf } from "../forms/structure";
import { setThreadCount } from "../linalg/kernels/arena";
import { withWorstCases } from "../methods/lower-level/verified";
import type { Method, Problem, Run } from "../methods/method";
import { MATRICES, START_FROM, type StartedRun } from "../methods/pencil/options";
import { scannedRowCount } from "../model/instance";
import { verdictOfEquivalent } from "../verify/two-stage";
import { verify } from "../verify/verify";

import { MOST_ROWS_WRITTEN_BY_CHOICE, chooseMethod, scanningChoice } from "./choose";
import { findingFor } from "./failure";
import { writtenOut } from "./families";
import { IntegralReview, type Retry } from "./integrals";
import { hasError, load, type Input } from "./load";
import { GENERAL_OPTIONS, Settings, type SolveOptions } from "./options";
import { emptyResult, verdictFields } from "./result";
import { savedStart } from "./saved-start";
import { Session } from "./session";
import { delegating, solveQuietly, withDraws, withScenariosNamed } from "./stages";
import { bestOfLaterTries, type Try } from "./tries";
import { withTwoStageReport } from "./two-stage/report";
import { withUnprovedExtrema, withVerdictFindings } from "./verdict-findings";

class Stopped extends Error {}

async function solveInput(input: Input, options: SolveOptions, session: Session, retry?: Retry): Promise<Result> {
  const poll = (): void => {
    if (session.isStopped()) throw new Stopped();
  };
  const { text, analysis, problem: stated, findings } = load(input, options, poll, retry?.rules);
  if (hasError(findings)) return emptyResult("invalid", findings, session.seconds);
  const settings = new Settings(stated.instance.model.options, options);
  const asked = String(settings.value(GENERAL_OPTIONS.method));
  const scanning = scanningChoice(asked, stated, settings.number(GENERAL_OPTIONS.tol));
  const problem = withDraws(scanning ? stated : writtenOut(stated, analysis), settings);
  const choice = scanning ?? chooseMethod(asked, problem, settings.number(GENERAL_OPTIONS.tol));
  const { method } = choice;
  const unused = settings
    .unusedBy(method.options)
    .map(({ name, at }): Finding =>
      makeFinding("warning", "option", `${quoted(method.id)} has no use for the option ${quoted(name)}.`, at),
    );
  session.log(`Problem: ${problemClass(problem.instance, problem.structure)} with ${problemSize(problem.instance)}`);
  const chosen = ` (chosen by auto${choice.reason ? `, since ${choice.reason}` : ""})`;
  session.log(`Method: ${method.id}${asked === "auto" ? chosen : ""}`);

  session.viewer?.begin(problem.instance, text, analysis);
  setThreadCount(settings.number(GENERAL_OPTIONS.threads));
  const savedName = method.options.includes(START_FROM) ? String(settings.value(START_FROM)) : "";
  const saved = savedName === "" ? undefined : savedStart(problem.instance, savedName, options.path);
  const beginInner = (inner: Method): Run => {
    session.log(`Method: ${inner.id} (chosen by auto for the scenarios written out)`);
    const own = session.begin(inner, settings);
    // Its iterates are no points of the model, and so have no picture.
    return { ...own, iteration: (number, cells, figures) => own.iteration(number, cells, figures) };
  };
  const begin = (own: Method): Run => delegating(session.begin(own, settings), beginInner);
  let run: StartedRun = { ...begin(method), saved };
  const tryOn = async (posed: Problem, own: Method): Promise<Try> => {
    const candidate = await withWorstCases(posed.instance, await own.run(posed, run), run);
    const verdict = verify(posed.instance, candidate, run.tol, session.interruption);
    return { method: own, problem: posed, candidate, verdict };
  };
  let best = await tryOn(problem, choice.method);
  if (asked === "auto" && best.verdict.status === "inaccurate") {
    const isSmall = scannedRowCount(problem.instance) <= MOST_ROWS_WRITTEN_BY_CHOICE;
    const whole = isSmall && !problem.draws ? writtenOut(problem, analysis) : problem;
    best = await bestOfLaterTries(choice, best, whole, run.tol, (next, failed) => {
      session.log(`Method: ${next.id} (chosen by auto, since ${failed.id} ended inaccurate)`);
      run = begin(next);
      return tryOn(whole, next);
    });
  }
  const { candidate, verdict } = best;
  const { instance, structure } = best.problem;
  const integrals = new IntegralReview(analysis?.elaborator.quadrature, instance, verdict, run.tol, retry?.round);
  const again = integrals.retry(session);
  if (again) return solveInput(text ?? input, options, session, again);
  const depth = settings.value(GENERAL_OPTIONS.diagnose);
  const { evidence } = candidate;
  const written = evidence?.kind === "equivalent" &&
    verdict.ofEquivalent && { ...evidence, verdict: verdict.ofEquivalent };
  const solution = written
    ? { instance: written.equivalent.instance, candidate: written.candidate, verdict: written.verdict }
    : { instance, candidate, verdict };
  const diagnosis = new Diagnosis(onWorkingSet(solution), new Workbench(run), depth === "deep");
  // A decomposition leaves no single problem to diagnose.
  if (depth !== "off" && (written || !problem.draws))
    await diagnosis.run(written ? structureOf(solution.instance) : structure, () => session.interruption);
  const { verdict: diagnosed } = diagnosis.solution;
  const last = written ? verdictOfEquivalent(instance, written.equivalent, diagnosed) : diagnosed;
  const ofSets = await indexSetFindings(solution.instance, diagnosed.point?.x, run);
  const explained = withVerdictFindings(diagnosis.findings, solution.instance, diagnosed, run.tol);
  const named = written ? withScenariosNamed(explained, written.equivalent, diagnosis.solution) : explained;
  const all = [...ofSets, ...named, ...findings, ...unused];
  const layout = choice.method.options.includes(MATRICES) ? String(settings.value(MATRICES)) : "full";
  const fields = { ...verdictFields(instance, last, layout), slater: diagnosis.slater };
  const claimed = {
    ...emptyResult(last.status, all, session.seconds),
    ...fields,
    method: best.method.id,
    iterations: candidate.iterations,
  };
  const qualified = withUnprovedExtrema(integrals.qualified(claimed, session), analysis?.elaborator.unprovedExtrema);
  const { draws } = problem;
  const result = draws
    ? await withTwoStageReport(qualified, {
        problem,
        draws,
        verdict: last,
        settings,
        run,
        solve: (variant, own) => solveQuietly(variant, own, run),
      })
    : qualified;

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
