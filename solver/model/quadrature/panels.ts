// The geometry of a composite Gauss rule.

/** At most one end is infinite. */
export interface Panel {
  readonly from: number;
  readonly to: number;
  /** The nodes crowd towards one end as v^power does towards 0, which smooths a singularity or a slow tail there. */
  readonly power: number;
  readonly crowded: "from" | "to";
}

export type Visit = (t: number, weight: number) => void;

export const NODES_PER_PANEL = 10;
const POWERS = [2, 3, 4, 6];

/** Newton's method on the Legendre polynomial, moved to [0, 1]. */
function gaussNode(k: number): [node: number, weight: number] {
  const n = NODES_PER_PANEL;
  let x = Math.cos((Math.PI * (k + 0.75)) / (n + 0.5));
  let slope = 1;
  for (let step = 0; step < 8; step++) {
    let [previous, value] = [1, x];
    for (let j = 2; j <= n; j++) [previous, value] = [value, ((2 * j - 1) * x * value - (j - 1) * previous) / j];
    slope = (n * (x * value - previous)) / (x * x - 1);
    x -= value / slope;
  }
  return [(1 - x) / 2, 1 / ((1 - x * x) * slope * slope)];
}

const GAUSS = Array.from({ length: NODES_PER_PANEL }, (_, k) => gaussNode(k));

export function plainPanel(from: number, to: number): Panel {
  return { from, to, power: 1, crowded: to === Infinity ? "to" : "from" };
}

export function isBounded({ from, to }: Panel): boolean {
  return Number.isFinite(to - from);
}

/** The point at v in (0, 1], counted from the crowded end, and its speed there. */
export function placeIn(panel: Panel, v: number): [t: number, speed: number] {
  const { from, to, power, crowded } = panel;
  const [end, otherEnd, inwards] = crowded === "from" ? [from, to, 1] : [to, from, -1];
  const share = power === 1 ? v : v ** power;
  if (isBounded(panel)) return [end + inwards * (to - from) * share, ((to - from) * power * share) / v];
  const reach = Math.max(1, Math.abs(otherEnd));
  return [otherEnd - inwards * reach * (1 / share - 1), (reach * power) / (share * v)];
}

/** Gauss nodes between each two of the cuts, which are values of v. */
export function visitNodesOf(panel: Panel, visit: Visit, cuts: readonly number[] = [0, 1]): void {
  for (let k = 1; k < cuts.length; k++) {
    const width = cuts[k] - cuts[k - 1];
    for (const [node, weight] of GAUSS) {
      const [t, speed] = placeIn(panel, cuts[k - 1] + width * node);
      visit(t, weight * width * speed);
    }
  }
}

/**
 * Cuts for a finer rule. Thin pieces look into the ends, where a Gauss rule is blind, and nothing is symmetric, so
 * that the two sides of a pole do not cancel.
 */
export function finerCuts({ power }: Panel, pieces: number): number[] {
  const inner = Array.from({ length: pieces - 1 }, (_, k) => (k + 0.94) / pieces);
  return [0, ...(power === 1 ? [2 ** -14, 2 ** -7] : []), ...inner, 0.99, 0.9999, 1];
}

/** The pieces between rising points inside a panel. The one at the crowded end stays crowded. */
export function cutAt(panel: Panel, points: readonly number[]): Panel[] {
  const ends = [panel.from, ...points, panel.to];
  return ends.slice(1).map((to, k) => {
    const piece = plainPanel(ends[k], to);
    return piece[panel.crowded] === panel[panel.crowded] ? { ...panel, from: piece.from, to } : piece;
  });
}

export function middleOf({ from, to }: Panel): number {
  return placeIn(plainPanel(from, to), 0.5)[0];
}

export function crowdedVersions(panel: Panel, crowded: Panel["crowded"]): Panel[] {
  if (!isBounded(panel) && Number.isFinite(panel[crowded])) return [];
  return POWERS.map((power) => ({ ...panel, power, crowded }));
}
