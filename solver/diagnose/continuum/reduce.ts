// Facial reduction over a continuum. Where every feasible point makes a constraint tight at an index point, its
// derivatives there vanish or have a sign. No finite set of index points implies that, so it is added by hand.
import { InputError } from "../../base/input-error";
import { largestMagnitude } from "../../base/vectors";
import type { Multiplier } from "../../forms/program/multipliers";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { describeConstraint, type Block, type Instance } from "../../model/instance";
import type { Member } from "../../model/model";
import { spreadPoints } from "../../separation/scan";
import { isOverContinuum, violationNode, type ContinuumBlock } from "../../separation/violation";
import { typicalSize } from "../../verify/feasibility";
import { withinBox } from "../unknowns";
import type { Solution, Workbench } from "../workbench";
import { Contact } from "./contact";
import { Face } from "./face";
import { gatherPins, type Reading } from "./gather";
import { RowReader, type Pin } from "./pin";
import { polish } from "./polish";

export type ContinuumOutcome =
  | { readonly kind: "solved"; readonly solution: Solution }
  | { readonly kind: "infeasible"; readonly solution: Solution }
  | { readonly kind: "unreduced" };

export interface ContinuumReduction {
  /** Clauses for the user, one for each place where a constraint is proved to be always tight. */
  readonly forced: string[];
  readonly steps: number;
  readonly outcome: ContinuumOutcome;
}

const UNREDUCED = { kind: "unreduced" } as const;
const MOST_STEPS = 8;
/** The polish works on dense matrices. */
const MOST_UNKNOWNS = 300;
const MOST_PARAMETERS = 300;
/** A margin beyond this, of either sign, is not noise. */
const CLEAR_MARGIN = 1e-6;
const READINGS: readonly Reading[] = [
  { radius: 2e-2, floor: 1e-3 },
  { radius: 1e-3, floor: 1e-5 },
  { radius: 1e-7, floor: 1e-7 },
];
const FLATNESSES = [0, 1, 3];

/** The multipliers of a margin problem, each for the block that its own was made from. */
function multipliersFor(originals: readonly Block[], instance: Instance, margin: Solution): Multiplier[] {
  const original = new Map<Block, Block | undefined>();
  const waiting = new Map<Member, Block[]>();
  for (const block of originals) waiting.set(block.member, [...(waiting.get(block.member) ?? []), block]);
  for (const block of margin.instance.blocks) original.set(block, waiting.get(block.member)?.shift());
  for (const { node, block } of margin.instance.suprema)
    original.set(block, instance.suprema.find((own) => own.node === node)?.block);
  return margin.verdict.multipliers.flatMap((multiplier) => {
    const block = original.get(multiplier.block);
    return block ? { ...multiplier, block } : [];
  });
}

function isTightThroughout(block: ContinuumBlock, x: Float64Array): boolean {
  const values = new Evaluator(x);
  const slackAt = (point: Float64Array): number =>
    largestMagnitude(values.at(bindingsAt(block.domain.symbols, point)).value(violationNode(block)));
  return spreadPoints(block.domain, 23).every((point) => slackAt(point) <= 1e-8 * typicalSize(block, x.length));
}

/** What the reduced problem should turn out to be, unless its margin is zero once more. The cost is minus the margin. */
function verdictOnFace({ verdict }: Solution): "solved" | "infeasible" | undefined {
  const { status, point, bound = -Infinity } = verdict;
  if (status === "infeasible" || bound > CLEAR_MARGIN) return "infeasible";
  return point && -point.cost > CLEAR_MARGIN && point.relativeViolation < -point.cost / 100 ? "solved" : undefined;
}

class Reducer {
  steps = 0;
  private readonly contacts: Contact[] = [];
  private readonly flat = new Set<Block>();
  private readonly reader: RowReader;
  private face: Face;

  constructor(
    private readonly instance: Instance,
    private readonly bench: Workbench,
  ) {
    this.reader = new RowReader(instance);
    this.face = new Face(instance, [], this.flat, this.reader);
  }

  get forced(): string[] {
    const everywhere = [...this.flat].map(
      ({ constraint }) => `${describeConstraint(constraint)} holds with equality on its whole index set`,
    );
    // The finite block of a `max` over a continuum says nothing that its index points do not.
    const placed = this.contacts.filter(({ pin }) => pin.block.domain ?? !pin.block.expression.hasSupremum);
    const inOrder = placed.toSorted(
      ({ pin: a }, { pin: b }) =>
        a.block.constraint.at.line - b.block.constraint.at.line || (a.index[0]?.value ?? 0) - (b.index[0]?.value ?? 0),
    );
    return [...new Set([...everywhere, ...inOrder.map((contact) => contact.describe())])];
  }

  async reduce(first: Solution): Promise<ContinuumOutcome> {
    let margin: Solution | undefined = first;
    for (let isBoxed = false; margin && this.steps < MOST_STEPS;) {
      if (await this.learnFrom(margin)) {
        this.steps++;
        this.face = new Face(this.instance, this.contacts, this.flat, this.reader);
        isBoxed = false;
      } else if (isBoxed) break;
      else isBoxed = true;
      if (!this.face.isReliable) break;
      const problem = this.face.marginProblem();
      margin = await this.bench.solve(isBoxed ? withinBox(problem) : problem);
      const kind = margin && this.steps > 0 ? verdictOnFace(margin) : undefined;
      if (kind) return this.settle(kind);
    }
    return UNREDUCED;
  }

  private async settle(kind: "solved" | "infeasible"): Promise<ContinuumOutcome> {
    const solution = await this.bench.solve(this.face.reducedProblem());
    const expected = kind === "solved" ? ["optimal", "unbounded"] : ["infeasible"];
    return solution && expected.includes(solution.verdict.status) ? { kind, solution } : UNREDUCED;
  }

  /** Whether a margin of zero shows something to be tight that was not known to be. */
  private async learnFrom(margin: Solution): Promise<boolean> {
    const { face, instance } = this;
    const x = margin.verdict.point?.x.subarray(0, instance.unknowns);
    if (!x) return false;
    const multipliers = multipliersFor(face.blocks, instance, margin);
    const tightening = (block: Block, point?: Float64Array): number => face.tightening(block, point);
    if (this.noteFlatBlocks(multipliers, x)) return true;
    for (const reading of READINGS) {
      for (const flatness of FLATNESSES) {
        await this.bench.checkpoint();
        const pins = gatherPins(multipliers, x, reading, this.reader, tightening);
        if (!pins || pins.length + pins.flatMap(({ free }) => free).length > MOST_PARAMETERS) break;
        if (this.noteTight(polish(pins, x, flatness) ?? [])) return true;
      }
    }
    return false;
  }

  /** Such a block is an equality in disguise. It has no contacts to locate, and needs no margin. */
  private noteFlatBlocks(multipliers: readonly Multiplier[], x: Float64Array): boolean {
    const found = this.instance.blocks.filter(isOverContinuum).filter((block) => {
      const size = this.face.tightening(block);
      const shares = multipliers
        .filter((own) => own.block === block)
        .map(({ values }) => size * largestMagnitude(values));
      const isSpread = shares.filter((share) => share > 1e-4).length > shares.length / 2;
      return block.cone === "nonnegative" && isSpread && isTightThroughout(block, x);
    });
    for (const block of found) this.flat.add(block);
    return found.length > 0;
  }

  private noteTight(pins: readonly Pin[]): boolean {
    const deepened = [...new Set(pins.map(({ block }) => this.face.owners.get(block)))].filter((own) => own?.deepen());
    const known = this.contacts.length;
    for (const pin of pins) {
      const isOpen = pin.block.domain !== undefined || this.face.tightening(pin.block) > 0;
      if (isOpen && !this.face.owners.has(pin.block) && !this.contacts.some((contact) => contact.isAt(pin)))
        this.contacts.push(new Contact(pin));
    }
    return deepened.length > 0 || this.contacts.length > known;
  }
}

/**
 * `margin` solves the margin problem of the instance, with the optimum 0. Each step needs a proof to rounding error,
 * and without one the outcome is "unreduced".
 */
export async function reduceContinuum(
  instance: Instance,
  margin: Solution,
  bench: Workbench,
): Promise<ContinuumReduction> {
  if (instance.unknowns > MOST_UNKNOWNS) return { forced: [], steps: 0, outcome: UNREDUCED };
  const reducer = new Reducer(instance, bench);
  const outcome = await reducer.reduce(margin).catch((error: unknown) => {
    // A term with no formula for its derivative in the index.
    if (error instanceof InputError) return UNREDUCED;
    throw error;
  });
  return { forced: reducer.forced, steps: reducer.steps, outcome };
}
