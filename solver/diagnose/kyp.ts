// What there is to say of a KYP constraint: a mode that no input reaches, or what keeps the structure from being used.
import { largestMagnitude } from "../base/vectors";
import type { Finding } from "../base/finding";
import { makeFinding } from "../base/input-error";
import { brief, counted, listed, quoted } from "../base/wording";
import { variablesIn } from "../forms/chord";
import type { KypBlock } from "../forms/kyp/problem";
import { kypOf, type KypSource, type NearMiss } from "../forms/kyp/recognise";
import { isMultiplied, useOf } from "../forms/kyp/uses";
import { uncontrollableModes, type UncontrollableMode } from "../linalg/control/modes";
import type { Variable } from "../model/graph";
import { describeIndices, type Instance } from "../model/instance";
import { announceFlops } from "../model/work";

/** From this order on, a general method spends noticeable time on a matrix variable. */
const COSTLY_ORDER = 20;
/** A real part below this share of A's largest entry is rounding. */
const ON_AXIS = 1e-10;
/** A state carries a mode if it has this share of the largest entry of the left eigenvector. */
const CARRYING = 0.1;
const MOST = { modes: 3, states: 5 };
/** Per cubed state, at the speed of the kernels. */
const FLOPS_FOR_MODES = 100;

/** One bordered inequality is the textbook form. At a costly order, a Lyapunov inequality or a second one comes close. */
function isMeantAsKyp(P: Variable, { blocks }: Instance): boolean {
  const own = blocks.filter(({ cone, expression }) => {
    const use = cone === "semidefinite" ? useOf(P, expression) : undefined;
    return use !== undefined && use.count > 1 && isMultiplied(use);
  });
  if (own.length === 0 || own.some(({ domain }) => domain)) return false;
  if (P.rows >= COSTLY_ORDER) return own.length <= 2;
  const { expression } = own[0];
  // Further rows are no border if they belong to another matrix, as in a block-diagonal Lyapunov function.
  const isAlone = [...variablesIn([expression])].every((other) => other === P || !other.symmetric);
  return own.length === 1 && expression.rows > P.rows && isAlone;
}

function nearMissFindings({ at, reason }: NearMiss, instance: Instance): Finding[] {
  const matrices = instance.model.variables.filter(({ symmetric }) => symmetric);
  const P = matrices.reduce((largest, one) => (one.rows > largest.rows ? one : largest));
  if (!isMeantAsKyp(P, instance)) return [];
  const cost =
    P.rows >= COSTLY_ORDER ? "That is far slower at this size." : `That matters from about ${COSTLY_ORDER} states on.`;
  const message = `This is close to a KYP problem, but ${reason}. So ${quoted(P.name)} cannot be eliminated, and a general method solves for each of its entries. ${cost}`;
  return [makeFinding("hint", "almost-kyp", message, at)];
}

function describeMode({ real, imaginary, direction }: UncontrollableMode, firstState: number): string {
  const value = imaginary > 0 ? `${real === 0 ? "" : `${brief(real, 4)} `}± ${brief(imaginary, 4)}i` : brief(real, 4);
  const carriers = [...direction.keys()]
    .filter((i) => direction[i] >= CARRYING)
    .sort((i, j) => direction[j] - direction[i]);
  const named = carriers
    .slice(0, MOST.states)
    .sort((i, j) => i - j)
    .map((i) => String(i + firstState));
  const more = carriers.length > MOST.states ? [`${carriers.length - MOST.states} more`] : [];
  return `${value} (${carriers.length > 1 ? "states" : "state"} ${listed([...named, ...more])})`;
}

function modeFindings({ A, B, states, inputs }: KypBlock, { block, variable, signOfData }: KypSource): Finding[] {
  // Without inputs it is a Lyapunov inequality, in which nothing is meant to be controlled.
  if (largestMagnitude(B) === 0) return [];
  announceFlops(FLOPS_FOR_MODES * states ** 3);
  const rounding = ON_AXIS * largestMagnitude(A);
  const modes = uncontrollableModes(A, B, states, inputs)
    .filter(({ real }) => Number.isFinite(real))
    .map((mode) => ({ ...mode, real: Math.abs(mode.real) > rounding ? signOfData * mode.real : 0 }))
    .sort((a, b) => b.real - a.real);
  if (modes.length === 0) return [];
  const lasting = modes.filter(({ real }) => real >= 0);
  const blamed = lasting.length > 0 ? lasting : modes;
  const named = blamed.slice(0, MOST.modes).map((mode) => describeMode(mode, variable.origin[0]));
  if (blamed.length > MOST.modes) named.push(counted(blamed.length - MOST.modes, "other"));
  const { constraint, member } = block;
  const [P, indices] = [variable.name, describeIndices(member.indices)];
  const pair = `The pair (A, B) in \`[A' * ${P} + ${P} * A, ${P} * B; …]\`${indices && ` for ${indices}`}`;
  const [which, it] = blamed.length > 1 ? ["modes", "them"] : ["mode", "it"];
  const unreached = `no input reaches the ${which} at ${listed(named)}`;
  const details = { constraints: [constraint.name] };
  if (lasting.length > 0) {
    const message = `${pair} is not stabilizable: ${unreached}, so no feedback makes ${it} decay. Then the problem may be infeasible or unbounded, and a solution does not show stability. Check A and B, add an input that acts on those states, or take the ${which} out of the model.`;
    return [makeFinding("warning", "unstabilizable", message, constraint.at, details)];
  }
  const message = `${pair} is stabilizable but not controllable: ${unreached}. Along ${it} this constraint bounds ${quoted(P)} from one side only, so ${quoted(P)} may be large or not unique. If that is not meant, check B; a minimal realization has no such mode.`;
  return [makeFinding("info", "uncontrollable", message, constraint.at, details)];
}

export function kypFindings(instance: Instance): Finding[] {
  const form = kypOf(instance);
  if (!form) return [];
  if ("reason" in form) return nearMissFindings(form, instance);
  return form.sources.flatMap((source, k) => modeFindings(form.problem.blocks[k], source));
}
