// The finite problems of the method are models again, with the indices and multipliers as further variables.
import { indexAsVariables } from "../../forms/lower-level/instance";
import type { Program } from "../../forms/program/program";
import { Bounds } from "../../model/bounds";
import type { IndexDomain, Node, Variable } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import type { ConeKind, Objective } from "../../model/model";
import { dimensionOf } from "../../separation/region";
import { finiteProgram } from "../interior-point/finite";

/** Hands out new unknowns, after the first `count`. */
export class Unknowns {
  constructor(public count: number) {}

  vector(size: number, { at }: Pick<Node, "at">): Variable {
    const offset = this.count;
    this.count += size;
    const plain = { dimensions: 1, origin: [1, 1], symmetric: false, integer: false, role: "decision" } as const;
    return { ...plain, name: "index", at, rows: size, cols: 1, offset, count: size };
  }

  /** One run of unknowns for all the indices of a domain, and the function that puts them into an expression. With `x`, it fixes the variables too. */
  copyOf(domain: IndexDomain, x?: Float64Array): IndexCopy {
    const first = this.count;
    this.count += dimensionOf(domain);
    return { first, end: this.count, put: indexAsVariables(domain, first, x).substitute };
  }
}

export interface IndexCopy {
  readonly first: number;
  readonly end: number;
  readonly put: (node: Node) => Node;
}

/** A finite block that takes the blame of `owner`. An empty expression gives none. */
export function finiteBlock(owner: Block, cone: ConeKind, expression: Node): Block[] {
  return expression.rows === 0 ? [] : [{ constraint: owner.constraint, member: owner.member, cone, expression }];
}

export function programOf(
  instance: Instance,
  { count }: Unknowns,
  blocks: readonly Block[],
  objective: Objective | undefined,
): Program {
  const model = { ...instance.model, objective };
  return finiteProgram({ ...instance, model, unknowns: count, blocks, bounds: new Bounds(count, blocks) });
}
