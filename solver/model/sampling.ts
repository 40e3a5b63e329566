import { seededRandom } from "../base/random";
import { largestMagnitude } from "../base/vectors";
import { Evaluator, type Bindings } from "./evaluate";
import { sizeOf, visitNodes, type IndexSymbol, type Node, type RandomSymbol, type Variable } from "./graph";
import { Magnitudes, VARIABLE_SIZES } from "./magnitude";
import { announceEntries, announceWork } from "./work";

/** A point between two ends, either of which may be infinite, for a fraction in [0, 1]. */
export function pointBetween(lower: number, upper: number, fraction: number): number {
  if (Number.isFinite(lower) && Number.isFinite(upper))
    return fraction === 1 ? upper : lower + fraction * (upper - lower);
  const far = (share: number): number => share / (1.001 - share);
  if (Number.isFinite(lower)) return lower + far(fraction);
  return Number.isFinite(upper) ? upper - far(1 - fraction) : far(fraction) - far(1 - fraction);
}

function drawIndex(symbol: IndexSymbol, fraction: () => number): Float64Array {
  const { lower, upper } =
    symbol.boxes[Math.min(symbol.boxes.length - 1, Math.floor(fraction() * symbol.boxes.length))];
  return lower.map((end, i) => pointBetween(end, upper[i], fraction()));
}

function drawRandom(symbol: RandomSymbol, fraction: () => number): Float64Array {
  const { distribution } = symbol;
  const width = sizeOf(symbol) / symbol.copies;
  return new Float64Array(sizeOf(symbol)).map((_, entry) => {
    if (distribution.kind === "discrete") {
      const count = distribution.probabilities.length;
      return distribution.outcomes[Math.min(count - 1, Math.floor(fraction() * count)) * width + (entry % width)];
    }
    const [first, second] = [distribution.first[entry % width], distribution.second[entry % width]];
    return distribution.kind === "uniform"
      ? pointBetween(first, second, fraction())
      : first + second * pointBetween(-Infinity, Infinity, fraction());
  });
}

export interface Leaves {
  unknowns: number;
  variables: Set<Variable>;
  symbols: (IndexSymbol | RandomSymbol)[];
}

export function leavesOf(roots: readonly Node[]): Leaves {
  const leaves: Leaves = { unknowns: 0, variables: new Set(), symbols: [] };
  visitNodes(
    roots,
    (node) => node.op !== "constant",
    (node) => {
      const variable = node.op === "variable" ? node.variable : node.op === "supremum" ? node.standIn : undefined;
      announceWork(2);
      if (variable) {
        leaves.variables.add(variable);
        leaves.unknowns = Math.max(leaves.unknowns, variable.offset + variable.count);
      }
      if (node.op === "index" || node.op === "random") leaves.symbols.push(node.symbol);
    },
  );
  return leaves;
}

export function drawBindings(symbols: Leaves["symbols"], fraction: () => number): Bindings {
  for (const symbol of symbols) announceWork(4 + ("boxes" in symbol ? symbol.size : sizeOf(symbol)));
  return new Map(
    symbols.map((symbol) => [symbol, "boxes" in symbol ? drawIndex(symbol, fraction) : drawRandom(symbol, fraction)]),
  );
}

/** Evaluators at arbitrary but repeatable points. An identity that holds at all of them is taken to hold everywhere. */
function* probes(roots: readonly Node[]): Generator<Evaluator> {
  const { unknowns, variables, symbols } = leavesOf(roots);
  const random = seededRandom(1);
  const count = symbols.length > 0 ? 7 : unknowns > 0 ? 2 : 1;
  for (let probe = 0; probe < count; probe++) {
    // With the variables at zero, a small constant term is not hidden by large coefficients.
    announceEntries(unknowns / 16);
    const x = new Float64Array(unknowns);
    for (const { offset, count: entries } of probe === 1 ? [] : variables) {
      announceEntries(entries);
      for (let j = offset; j < offset + entries; j++) x[j] = 0.1 + 0.8 * random();
    }
    yield new Evaluator(x, drawBindings(symbols, random));
  }
}

const ROUNDING = 1e-9;

export interface Asymmetry {
  row: number;
  col: number;
  /** Entries (row, col) and (col, row) at the probe. */
  values: [number, number];
}

/** The pair of entries that differs most, if some pair differs by more than rounding. */
export function findAsymmetry(matrix: Node): Asymmetry | undefined {
  if (matrix.op === "variable" && matrix.variable.symmetric) return undefined;
  const order = matrix.rows;
  for (const probe of probes([matrix])) {
    const value = probe.value(matrix);
    announceEntries(value.length);
    let size: Float64Array | undefined;
    let worst: Asymmetry | undefined;
    let most = 0;
    let floor = 0;
    for (let row = 0; row < order; row++) {
      for (let col = row + 1; col < order; col++) {
        const above = row * order + col;
        const below = col * order + row;
        const apart = Math.abs(value[above] - value[below]);
        if (!(apart > most && apart > 1e-13 * Math.abs(value[above]))) continue;
        if (!size) floor = 1e-13 * largestMagnitude((size = new Magnitudes(probe, VARIABLE_SIZES.actual).of(matrix)));
        if (apart <= ROUNDING * Math.max(size[above], size[below]) + floor) continue;
        most = apart;
        worst = { row, col, values: [value[above], value[below]] };
      }
    }
    if (worst) return worst;
  }
  return undefined;
}

/** Whether `part` is only rounding error beside `whole`, as the imaginary part of z' * z is. */
export function isNegligible(part: Node, whole: Node): boolean {
  for (const probe of probes([part, whole])) {
    const sizes = new Magnitudes(probe, VARIABLE_SIZES.actual);
    const [own, beside] = [sizes.of(part), part.op === "constant" ? sizes.of(whole) : undefined];
    if (!probe.value(part).every((entry, i) => Math.abs(entry) <= 1e-13 * Math.max(own[i], beside?.[i] ?? 0)))
      return false;
  }
  return true;
}
