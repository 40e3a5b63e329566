import { closeSync, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";

const [ORDER, COUNT] = [1000, 100];

/** The family of Table 4 in Porumbel (2025). */
export function modularProblem(n, k) {
  return `param n = ${n}
param k = ${k}
param b[q in 1..k] = floor(q^(1 / 3) + 1e-9)
def A(q) = [mod((q + max(i, j))^2 + min(i, j), 10) for i in 1..n, j in 1..n]
var y[k] >= 0
maximize b' * y
subject to
  lmi: sum(y[q] * A(q) for q in 1..k) << 10000 * eye(n)
`;
}

/** SDPA files minimize, so the optimum changes its sign. The second block holds y >= 0. */
export function writeModularSdpa(path, n, k) {
  const file = openSync(path, "w");
  const costs = Array.from({ length: k }, (_, q) => -Math.floor(Math.cbrt(q + 1) + 1e-9));
  writeSync(file, `${k}\n2\n${n} ${-k}\n${costs.join(" ")}\n`);
  for (let i = 1; i <= n; i++) writeSync(file, `0 1 ${i} ${i} -10000\n`);
  for (let q = 1; q <= k; q++) {
    for (let i = 1; i <= n; i++) {
      let lines = "";
      for (let j = i; j <= n; j++) {
        const entry = ((q + j) ** 2 + i) % 10;
        if (entry !== 0) lines += `${q} 1 ${i} ${j} ${-entry}\n`;
      }
      writeSync(file, lines);
    }
    writeSync(file, `${q} 2 ${q} ${q} 1\n`);
  }
  closeSync(file);
}

export function cases(folder) {
  const name = `modular-${ORDER}-${COUNT}`;
  const [file, sdpaFile] = [join(folder, `${name}.slater`), join(folder, `${name}.dat-s`)];
  writeFileSync(file, modularProblem(ORDER, COUNT));
  writeModularSdpa(sdpaFile, ORDER, COUNT);
  return [{ name, file, method: "projective-cutting-plane", tol: 1e-5, optimum: 8.8389, sdpaFile }];
}
