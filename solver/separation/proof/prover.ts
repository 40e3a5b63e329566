import { monomialsIn, type Monomials } from "../../model/enclosure/monomials";
import { TaylorRunner } from "../../model/enclosure/run";
import { sizeOf, type IndexDomain, type Node } from "../../model/graph";
import { compileTape } from "../../model/tape/compile";
import { TapeRunner } from "../../model/tape/run";
import { dimensionOf, piecesOf, type Piece } from "../region";
import { terrainOf } from "../scan";
import { boxOf, frameOf } from "./frame";
import type { Proof, ProofGoal } from "./goal";
import { PieceSearch } from "./search";
import { WitnessSearch } from "./witness";

export type { Proof, ProofGoal };

/** In the units of `Monomials.work`. */
const BUDGET = 2.5e9;
const WORK_BETWEEN_PAUSES = 5e6;

interface Runners {
  readonly plain: TapeRunner;
  readonly exact: TaylorRunner;
  readonly limitCount: number;
}

function conclusion(searches: readonly PieceSearch[]): Proof {
  const bound = searches.reduce((most, search) => Math.max(most, search.proved), -Infinity);
  const left = searches.flatMap((search) => search.unproved());
  if (left.length === 0) return { kind: "proved", bound };
  const worst = left.reduce((a, b) => (b.bound > a.bound ? b : a));
  return { kind: "undecided", bound: Math.max(bound, worst.bound), region: boxOf(worst.frame) };
}

/** Bounds the largest entry of a function over an index set, in exact arithmetic. One proof runs at a time. */
export class Prover {
  private readonly basis: Monomials;
  /** Pieces without limits share one tape. */
  private readonly runners = new Map<Piece | undefined, Runners>();

  constructor(
    private readonly fn: Node,
    private readonly domain: IndexDomain,
  ) {
    this.basis = monomialsIn(dimensionOf(domain));
  }

  /** Pauses about every ten milliseconds, so that the caller can cancel. */
  *prove(x: Float64Array, goal: ProofGoal): Generator<void, Proof> {
    const searches = piecesOf(this.domain).map((piece) => this.searchOf(piece, goal));
    for (const { plain, exact } of this.runners.values()) {
      plain.setVariables(x);
      exact.setVariables(x);
    }
    let budget = BUDGET * (goal.effort ?? 1);
    for (let open = searches; open.length > 0 && budget > 0; open = open.filter(({ isDone }) => !isDone)) {
      for (const search of open) {
        const start = this.basis.work;
        while (!search.isDone && this.basis.work - start < Math.min(budget, WORK_BETWEEN_PAUSES)) {
          const peak = search.advance();
          if (peak) return { kind: "exceeded", peak };
        }
        budget -= this.basis.work - start;
        yield;
      }
    }
    return conclusion(searches);
  }

  private searchOf(piece: Piece, goal: ProofGoal): PieceSearch {
    const { plain, exact, limitCount } = this.runnersOf(piece);
    const witnesses = new WitnessSearch(plain, exact, terrainOf(piece, this.domain), limitCount);
    const outputs = Array.from({ length: sizeOf(this.fn) }, (_, entry) => limitCount + entry);
    return new PieceSearch(exact, witnesses, frameOf(piece), outputs, goal);
  }

  private runnersOf(piece: Piece): Runners {
    const key = piece.limits.length > 0 ? piece : undefined;
    let runners = this.runners.get(key);
    if (!runners) {
      const tape = compileTape([...piece.limits, this.fn], this.domain.symbols);
      const limitCount = tape.outputs.length - sizeOf(this.fn);
      runners = { plain: new TapeRunner(tape), exact: new TaylorRunner(tape, this.basis, limitCount), limitCount };
      this.runners.set(key, runners);
    }
    return runners;
  }
}
