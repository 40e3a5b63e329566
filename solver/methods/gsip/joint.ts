import type { Program } from "../../forms/program/program";
import * as build from "../../model/build";
import { differentiate } from "../../model/differentiate";
import type { Box, Node, Variable } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import type { Level } from "./levels";
import { Unknowns, finiteBlock, programOf, type IndexCopy } from "./posing";
import type { Smoothing } from "./smoothing";
import { valuesAt } from "./start";

/** A level with its own copy of the index and of the multipliers. */
interface Lifted {
  readonly level: Level;
  readonly index: IndexCopy;
  readonly multipliers: Variable;
  /** Each slack is divided by its value at the centre, which leaves its product with its multiplier as it is. */
  readonly units: Float64Array;
  readonly slacks: Node;
  /** Stationarity in the index, and the equalities of the set. */
  readonly equations: readonly Block[];
}

function lifted(level: Level, units: Float64Array, unknowns: Unknowns): Lifted {
  const { block, domain, margin, equalities } = level;
  const { at } = domain;
  const index = unknowns.copyOf(domain);
  const slacks = build.binary("divide", level.slacks, build.constant(units, level.slacks, at), at);
  const [multipliers, free] = [slacks, equalities].map((rows) => unknowns.vector(rows.rows, domain));
  const terms = (
    [
      [multipliers, slacks],
      [free, equalities],
    ] as const
  ).flatMap(([weights, rows]) =>
    rows.rows > 0 ? [build.total(build.times(build.variableNode(weights), rows, at), at)] : [],
  );
  const lagrangian = build.sum([margin, ...terms], [1, ...terms.map(() => -1)], at);
  const slopes = domain.symbols.flatMap((symbol) =>
    Array.from({ length: symbol.size }, (_, k) => differentiate(lagrangian, symbol, k)),
  );
  const equations = [build.stacked(slopes, at), equalities].flatMap((rows) =>
    finiteBlock(block, "zero", index.put(rows)),
  );
  return { level, index, multipliers, units, slacks: index.put(slacks), equations };
}

/** The paper's P(τ): the user's unknowns first, then the index and the multipliers of each level. */
export class JointProblem {
  private readonly unknowns: Unknowns;
  private readonly lifts: readonly Lifted[];

  constructor(
    private readonly instance: Instance,
    levels: readonly Level[],
    x: Float64Array,
    centres: readonly Float64Array[],
    private readonly smoothing: Smoothing,
  ) {
    this.unknowns = new Unknowns(instance.unknowns);
    this.lifts = levels.map((level, k) => lifted(level, valuesAt(level, level.slacks, x, centres[k]), this.unknowns));
  }

  /**
   * On the central path an index is within τ² for each slack of the worst one. `isSafe` asks for that much margin,
   * which turns the relaxation into a restriction.
   */
  program(tau: number, isSafe: boolean, limits?: Box): Program {
    const smoothed = this.lifts.flatMap(({ level: { block, margin }, index, multipliers, slacks, equations }) => {
      const reserve = build.scalar(isSafe ? slacks.rows * tau ** 2 : 0, margin.at);
      const pairs = slacks.rows > 0 ? this.smoothing(build.variableNode(multipliers), slacks, tau) : slacks;
      return [
        ...finiteBlock(block, "nonnegative", build.minus(index.put(margin), reserve, margin.at)),
        ...equations,
        ...finiteBlock(block, "zero", pairs),
      ];
    });
    const { blocks, model } = this.instance;
    const finite = blocks.filter(({ domain }) => !domain);
    return programOf(this.instance, this.unknowns, [...finite, ...smoothed, ...this.within(limits)], model.objective);
  }

  private within(limits?: Box): Block[] {
    if (!limits) return [];
    const { block, domain } = this.lifts[0].level;
    const x = build.variableNode(new Unknowns(0).vector(this.instance.unknowns, domain));
    const [lower, upper] = [limits.lower, limits.upper].map((ends) => build.constant(ends, x, x.at));
    return [build.minus(x, lower, x.at), build.minus(upper, x, x.at)].flatMap((room) =>
      finiteBlock(block, "nonnegative", room),
    );
  }

  /** With the multipliers that put these indices on the central path. */
  pointAt(x: Float64Array, indices: readonly Float64Array[], tau: number): Float64Array {
    const point = new Float64Array(this.unknowns.count);
    point.set(x);
    this.lifts.forEach(({ level, index, multipliers, units }, k) => {
      point.set(indices[k], index.first);
      const slacks = valuesAt(level, level.slacks, x, indices[k]);
      point.set(
        slacks.map((slack, l) => (tau ** 2 * units[l]) / slack),
        multipliers.offset,
      );
    });
    return point;
  }

  indicesOf(point: Float64Array): Float64Array[] {
    return this.lifts.map(({ index }) => point.slice(index.first, index.end));
  }
}
