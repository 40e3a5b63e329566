import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** The stiffest cantilever of unit volume on a grid whose left side is fixed, with bars between near nodes. */
export function trussSdpa(width, height) {
  const nodes = Array.from({ length: width * height }, (_, k) => [Math.floor(k / height), k % height]);
  const bars = nodes.flatMap(([x, y], i) =>
    nodes.flatMap(([u, v], j) => {
      const [dx, dy] = [u - x, v - y];
      const square = dx * dx + dy * dy;
      if (j <= i || u === 0 || ![1, 2, 5].includes(square)) return [];
      const ends =
        x === 0
          ? [[j, 1]]
          : [
              [i, -1],
              [j, 1],
            ];
      return [ends.flatMap(([node, sign]) => [dx, dy].map((d, axis) => [rowOf(node) + axis, (sign * d) / square]))];
    }),
  );
  function rowOf(node) {
    return 2 + 2 * (node - height);
  }
  const count = bars.length;
  const loaded = rowOf((width - 1) * height + Math.floor(height / 2)) + 1;
  const lines = [count + 1, 2, `${rowOf(width * height) - 1} ${-(count + 1)}`, `${"0 ".repeat(count)}1`];
  lines.push(`0 1 1 ${loaded} 1`, `0 2 ${count + 1} ${count + 1} -1`, `${count + 1} 1 1 1 1`);
  bars.forEach((bar, k) => {
    lines.push(`${k + 1} 2 ${k + 1} ${k + 1} 1`, `${k + 1} 2 ${count + 1} ${count + 1} -1`);
    for (const [i, a] of bar)
      for (const [j, b] of bar) if (i <= j && a * b !== 0) lines.push(`${k + 1} 1 ${i} ${j} ${a * b}`);
  });
  return lines.join("\n") + "\n";
}

export function cases(folder) {
  const name = "truss-9-by-5";
  const file = join(folder, `${name}.dat-s`);
  writeFileSync(file, trussSdpa(9, 5));
  return [{ name, file, method: "penalty-barrier", tol: 1e-7, sdpaFile: file }];
}
