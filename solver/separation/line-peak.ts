export interface Sample {
  t: number;
  value: number;
}

const GOLDEN = (3 - Math.sqrt(5)) / 2;

/**
 * A local maximum between `left` and `right`, given a point between them that is no lower than either. Parabolic
 * steps while they shrink the bracket, golden sections otherwise, so kinks and jumps are found too. `accuracy` is
 * that of the value.
 */
export function linePeak(
  f: (t: number) => number,
  left: Sample,
  middle: Sample,
  right: Sample,
  accuracy: number,
): Sample {
  const span = right.t - left.t;
  if (middle.t === left.t || middle.t === right.t) {
    // At an end of the interval, the peak is inside only if the function rises on the way in.
    const t = middle.t + (middle.t === left.t ? 1e-5 : -1e-5) * span;
    const inside = { t, value: f(t) };
    if (!(inside.value > middle.value)) return middle;
    middle = inside;
  }
  let [before, earlier] = [Infinity, Infinity];
  for (let step = 0; step < 120; step++) {
    const [p, q] = [middle.t - left.t, right.t - middle.t];
    const [dropLeft, dropRight] = [middle.value - left.value, middle.value - right.value];
    const resolution = 1e-15 * (Math.abs(middle.t) + span);
    // A concave function tops the middle by no more than this, smooth or not.
    if (p + q <= 4 * resolution || Math.max((dropLeft * q) / p, (dropRight * p) / q) <= accuracy) break;
    let move = (q * q * dropLeft - p * p * dropRight) / (2 * (q * dropLeft + p * dropRight));
    const wider = q > p ? q : -p;
    if (!(Math.abs(move) < Infinity) || p + q > earlier / 2) move = GOLDEN * wider;
    // A step that closes in on the middle goes a little way into the wider side instead, to cut that side off.
    else if (Math.abs(move) < 0.01 * Math.abs(wider))
      move = Math.sign(wider) * Math.max(2 * Math.abs(move), 1e-3 * Math.abs(wider), resolution);
    [earlier, before] = [before, p + q];
    const probe = { t: middle.t + move, value: f(middle.t + move) };
    if (probe.value > middle.value) {
      if (move > 0) left = middle;
      else right = middle;
      middle = probe;
    } else if (move > 0) right = probe;
    else left = probe;
  }
  return middle;
}
