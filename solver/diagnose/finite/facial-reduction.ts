import { dot, largestMagnitude } from "../../base/vectors";
import type { ConicOutcome, ConicProblem } from "../../forms/conic/problem";
import { SIGNIFICANT, uncertainty } from "../../forms/faces/restrict";
import { coneRanges, combinations, onSlice, type Slice } from "../../forms/faces/slice";
import { emptySparse } from "../../linalg/sparse";
import { packedIndex } from "../../linalg/packed";
import { ProductCone } from "../../methods/interior-point/cones/product";
import { solveConic } from "../../methods/interior-point/solve";
import { checkedFace, contradicts, isBeyondDoubt, isInconsistent } from "../../verify/reduction";
import type { Workbench } from "../workbench";
import { sharpened } from "./sharpen";

export type FacialReduction = { readonly certificates: Float64Array[] } &
  /** `inside` is a strictly feasible point of the slice. */
  (
    | { readonly kind: "regular"; readonly slice: Slice; readonly inside: Float64Array }
    /** Without `z`, the equalities of the last face contradict each other. */
    | { readonly kind: "infeasible"; readonly z?: Float64Array }
    | { readonly kind: "unclear" }
  );

/** The identity in each second-order and semidefinite cone, and zero in the linear rows. */
function curvedAxis({ cones, rows }: Slice): Float64Array {
  const axis = new Float64Array(rows[0].length);
  for (const { cone, first } of coneRanges(cones)) {
    if (cone.kind === "second-order") axis[first] = 1;
    for (let i = 0; cone.kind === "semidefinite" && i < cone.size; i++) axis[first + packedIndex(i, i)] = 1;
  }
  return axis;
}

/** Maximizes s <= 1 such that the rows less s times the axis lie in the cones. */
async function widestMargin(slice: Slice, axis: Float64Array, bench: Workbench): Promise<ConicOutcome> {
  const n = slice.rows.length - 1;
  const longer = (vector: Float64Array, last: number): Float64Array => Float64Array.of(...vector, last);
  const rows = [
    ...slice.rows.slice(0, n).map((vector) => longer(vector, 0)),
    longer(
      axis.map((entry) => -entry),
      -1,
    ),
    longer(slice.rows[n], 1),
  ];
  const unknowns = rows.map((_, j) => Float64Array.of(j === n ? 1 : 0));
  const margin: ConicProblem = {
    c: Float64Array.of(-1),
    constant: 0,
    A: emptySparse(0, 1),
    b: new Float64Array(0),
    cones: [],
  };
  const problem = onSlice(margin, {
    ...slice,
    cones: [...slice.cones, { kind: "nonnegative", size: 1 }],
    rows,
    unknowns,
  });
  // Going below the noise would find the interior that the noise makes.
  const tight = Math.max(1e-12, 100 * (slice.noise + slice.doubt ** 2));
  let outcome = await solveConic(problem, { tol: tight, onIteration: () => bench.proceed() });
  // With s <= 1 there is no ray. What looks like one is a margin that is only approached, far out.
  if (outcome.kind === "improving-ray")
    outcome = await solveConic(problem, { tol: 1e-6, onIteration: () => bench.proceed() });
  await bench.checkpoint();
  return outcome;
}

function isInside(slice: Slice, axis: Float64Array, y: Float64Array): boolean {
  const [rows] = combinations([Float64Array.of(...y, 1)], slice.rows);
  const cones = new ProductCone(slice.cones);
  const linearFault = coneRanges(slice.cones).reduce(
    (most, { cone, first, end }) =>
      cone.kind === "nonnegative"
        ? rows.subarray(first, end).reduce((worst, entry) => Math.max(worst, -entry), most)
        : most,
    0,
  );
  // A face that is off by the fourth root of the noise has an interior of about its square root.
  const borrowed = slice.fromFirst ? uncertainty(slice) + slice.doubt : 0;
  const doubt = 1e3 * (slice.noise * (1 + largestMagnitude(y)) + linearFault) + borrowed;
  const tightened = rows.map((entry, i) => entry - doubt * axis[i]);
  for (const { cone, first, end } of coneRanges(slice.cones))
    if (cone.kind === "nonnegative") tightened.fill(1, first, end);
  return linearFault < 1e-8 && (!axis.includes(1) || cones.minEigenvalue(tightened) > 0);
}

/** Guesses of which parts of a rough certificate are real, as shares of its largest. */
const RANK_GUESSES = [1e-2, 1e-4, 0.2, 1e-6];

/** Certificates, each with the slice that it applies to, and the slice that they lead to. */
interface Chain {
  readonly links: { slice: Slice; z: Float64Array }[];
  readonly last: Slice;
}

/** The chain with one more link, made exact from a rough certificate for its last slice. */
function extended({ links, last }: Chain, rough: Float64Array): Chain | undefined {
  const first = links[0]?.slice ?? last;
  const inFirstRows = [...links, { slice: last, z: rough }].map(({ slice, z }) => slice.fromFirst?.back(z) ?? z);
  for (const guess of RANK_GUESSES) {
    const chain = sharpened(first, inFirstRows, [...links.map(() => SIGNIFICANT), guess]).reduce<Chain | undefined>(
      (before, sharp) => {
        if (!before) return undefined;
        const z = before.last.fromFirst?.forward(sharp) ?? sharp;
        const next = dot(curvedAxis(before.last), z) > SIGNIFICANT ? checkedFace(before.last, z) : undefined;
        return next && { links: [...before.links, { slice: before.last, z }], last: next };
      },
      { links: [], last: first },
    );
    if (chain) return chain;
  }
  return undefined;
}

/** Borwein and Wolkowicz's reduction: restricts the cones to faces until they have an interior point or none at all. */
export async function reduceToFace(first: Slice, bench: Workbench): Promise<FacialReduction> {
  let chain: Chain | undefined = { links: [], last: first };
  let certificates: Float64Array[] = [];
  // Each step lowers the rank of some cone, so there cannot be more steps than rows.
  while (chain && chain.links.length <= first.rows[0].length) {
    const slice: Slice = chain.last;
    certificates = chain.links.map(({ z }) => z);
    if (isInconsistent(slice)) return { kind: isBeyondDoubt(slice) ? "infeasible" : "unclear", certificates };
    const axis = curvedAxis(slice);
    const outcome = await widestMargin(slice, axis, bench);
    if (outcome.kind === "improving-ray") break;
    const z = outcome.z.subarray(0, -1);
    const y = outcome.kind === "infeasible" ? undefined : outcome.x.subarray(0, -1);
    if (y && isInside(slice, axis, y)) return { kind: "regular", certificates, slice, inside: y };
    if (contradicts(slice, z) && isBeyondDoubt(slice)) return { kind: "infeasible", certificates, z };
    chain = extended(chain, z);
  }
  return { kind: "unclear", certificates };
}
