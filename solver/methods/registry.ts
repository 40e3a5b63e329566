import { kypFormIn } from "../forms/kyp/recognise";
import type { Occurrence } from "../forms/structure";
import { sizeOf } from "../model/graph";
import type { Instance } from "../model/instance";
import { ANALYTIC_CENTER } from "./analytic-center/method";
import { BILEVEL_CUTTING_PLANE } from "./bilevel/cutting-plane";
import { BILEVEL_RESTRICTION } from "./bilevel/restriction";
import { bundleFor } from "./bundle/choice";
import { ORACLE_METHODS } from "./bundle/methods";
import { methodOnModel } from "./bundle/on-model";
import { DYNAMIC_BUNDLE } from "./dynamic-bundle/method";
import { GSIP_SMOOTHING } from "./gsip/method";
import { BRANCH_AND_BOUND } from "./integer/convex";
import { BRANCH_AND_CUT } from "./integer/linear";
import { INTERIOR_CUTTING_PLANE } from "./interior-cutting/method";
import { INTERIOR_POINT } from "./interior-point/method";
import { CUTTING_ID, NEWTON_ID } from "./kyp/choice";
import { KYP_CUTTING_PLANE } from "./kyp/cutting/method";
import { KYP_NEWTON } from "./kyp/newton/method";
import type { Method, Problem } from "./method";
import { NONLINEAR } from "./nonlinear/method";
import { PENALTY_BARRIER } from "./penalty-barrier/method";
import { largestOrder } from "./pencil/on-model";
import { PROJECTIVE_CUTTING_PLANE } from "./projective/method";
import { ROBUST_COUNTERPART } from "./robust/method";
import { ROW_GENERATION } from "./row-generation/method";
import { SIP_BRANCH_AND_BOUND } from "./semi-infinite/branch-and-bound/method";
import { DISCRETIZATION } from "./semi-infinite/discretization/method";
import { EXCHANGE } from "./semi-infinite/exchange";
import { NEWTON_EXCHANGE } from "./semi-infinite/newton-exchange";
import { REFINED_EXCHANGE } from "./semi-infinite/refined-exchange/method";
import { REGULARIZED_EXCHANGE } from "./semi-infinite/regularized-exchange";
import { SIMPLEX } from "./simplex/method";
import { SPECTRAL_BUNDLE_PRIMAL } from "./spectral-bundle-primal/method";
import { SPECTRAL_BUNDLE } from "./spectral-bundle/method";
import { DETERMINISTIC_EQUIVALENT } from "./two-stage/equivalent";
import { TWO_STAGE_BUNDLE } from "./two-stage/linear/method";
import { TWO_STAGE_QUADRATIC_BUNDLE } from "./two-stage/quadratic/method";

/** `auto` takes the first that claims the problem, or else the first that accepts it. */
export const METHODS: readonly Method[] = [
  INTERIOR_POINT,
  SIMPLEX,
  NONLINEAR,
  NEWTON_EXCHANGE,
  REGULARIZED_EXCHANGE,
  EXCHANGE,
  REFINED_EXCHANGE,
  DISCRETIZATION,
  SIP_BRANCH_AND_BOUND,
  ...ORACLE_METHODS.map(methodOnModel),
  KYP_CUTTING_PLANE,
  KYP_NEWTON,
  ANALYTIC_CENTER,

  PENALTY_BARRIER,
  PROJECTIVE_CUTTING_PLANE,
  SPECTRAL_BUNDLE,
  SPECTRAL_BUNDLE_PRIMAL,
  DYNAMIC_BUNDLE,
  BRANCH_AND_CUT,
  BRANCH_AND_BOUND,
  INTERIOR_CUTTING_PLANE,
  ROW_GENERATION,

  ROBUST_COUNTERPART,
  BILEVEL_CUTTING_PLANE,
  BILEVEL_RESTRICTION,
  GSIP_SMOOTHING,
  DETERMINISTIC_EQUIVALENT,
  TWO_STAGE_QUADRATIC_BUNDLE,
  TWO_STAGE_BUNDLE,
];

const MOST_UNKNOWNS = 5e6;
const LARGEST_SCHUR_COMPLEMENT = 12_000;

/** Whether a second try by a general method would only exhaust the memory. */
function isBeyondGeneralMethods(instance: Instance): boolean {
  const { blocks, unknowns } = instance;
  const rows = blocks.reduce((sum, { cone, expression }) => sum + (cone === "zero" ? sizeOf(expression) : 0), 0);
  if (unknowns >= LARGEST_SCHUR_COMPLEMENT && kypFormIn(instance)) return true;
  return unknowns > MOST_UNKNOWNS || (rows >= LARGEST_SCHUR_COMPLEMENT && largestOrder(instance) > 0);
}

/** Why a method does not take a problem, or undefined if it does. */
export function refusalOf(method: Method, problem: Problem): Occurrence | undefined {
  const unhandled = [...problem.structure.traits].filter(([trait]) => !method.handles.includes(trait));
  // A trait that no method handles says more than one that merely calls for another method.
  const [, occurrence] =
    unhandled.find(([trait]) => METHODS.every(({ handles }) => !handles.includes(trait))) ?? unhandled[0] ?? [];
  return occurrence ?? method.refuse?.(problem);
}

/** The method that `auto` tries next when `method` ends inaccurate, if there is one. */
export function fallbackFor(method: Method, problem: Problem): Method | undefined {
  const id = method === INTERIOR_POINT ? SIMPLEX.id : method === NONLINEAR ? bundleFor(problem) : undefined;
  return METHODS.find((next) => next.id === id && !refusalOf(next, problem));
}

/** The method that `auto` would have taken, had `special` not claimed the problem. */
export function generalMethodFor(problem: Problem, special?: Method): Method | undefined {
  if (special && isBeyondGeneralMethods(problem.instance)) return undefined;
  const preferred = problem.structure.traits.has("two-stage") ? [DETERMINISTIC_EQUIVALENT] : [];
  const method = [...preferred, ...METHODS].find((general) => !refusalOf(general, problem));
  return method === special ? undefined : method;
}

/** All that `auto` tries, in turn, when `first` ends inaccurate. `hasClaimed` says that it is no general method. */
export function laterMethodsFor(first: Method, problem: Problem, hasClaimed: boolean): Method[] {
  const ofKyp = METHODS.filter((next) => [CUTTING_ID, NEWTON_ID].includes(next.id) && !refusalOf(next, problem));
  const general = hasClaimed ? generalMethodFor(problem, first) : first;
  const byCuts = first === BILEVEL_RESTRICTION ? BILEVEL_CUTTING_PLANE : undefined;
  const later = [...ofKyp, byCuts, general, general && fallbackFor(general, problem)];
  return [...new Set(later)].filter((next): next is Method => next !== undefined && next !== first);
}
