import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "../../../solver/base/random";

const [ORDER, UNKNOWNS, ROWS] = [800, 10, 400];

/** The largest least eigenvalue of a dense normal pencil, over the unit ball cut by half-spaces. */
export function cases(folder) {
  const random = seededRandom(800);
  const normal = () => Number((Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())).toFixed(3));
  const normals = (count) => Array.from({ length: count }, normal);
  const csv = (rows) => rows.map((row) => row.join(",") + "\n").join("");
  const name = `eigenvalue-${ORDER}`;
  const [file, sdpaFile] = [join(folder, `${name}.slater`), join(folder, `${name}.dat-s`)];

  const b = normals(UNKNOWNS);
  const table = Array.from({ length: ROWS }, () => [...normals(UNKNOWNS), Math.abs(normal()) + 0.01]);
  writeFileSync(join(folder, `${name}-rows.csv`), csv(table));

  // In SDPA form the unknowns are y and the level z, the ball is an arrow block, and the objective is negated.
  const lines = [UNKNOWNS + 1, 3, `${ORDER} ${UNKNOWNS + 1} ${-ROWS}`, [...b.map((entry) => -entry), -1].join(" ")];
  for (let i = 1; i <= ORDER; i++) lines.push(`${UNKNOWNS + 1} 1 ${i} ${i} -1`);
  for (let i = 1; i <= UNKNOWNS + 1; i++) lines.push(`0 2 ${i} ${i} -1`);
  for (let k = 1; k <= UNKNOWNS; k++) lines.push(`${k} 2 1 ${k + 1} 1`);
  table.forEach((row, r) =>
    row.forEach((entry, k) => lines.push(`${(k + 1) % (UNKNOWNS + 1)} 3 ${r + 1} ${r + 1} ${-entry}`)),
  );
  writeFileSync(sdpaFile, lines.join("\n") + "\n");

  const indices = Array.from({ length: UNKNOWNS + 1 }, (_, k) => k);
  for (const k of indices) {
    const lower = Array.from({ length: ORDER }, (_, i) => normals(i + 1));
    const full = lower.map((row, i) => lower.map((other, j) => (j <= i ? row[j] : other[i])));
    writeFileSync(join(folder, `${name}-A${k}.csv`), csv(full));
    appendFileSync(
      sdpaFile,
      lower.map((row, i) => row.map((entry, j) => `${k} 1 ${j + 1} ${i + 1} ${-entry}\n`).join("")).join(""),
    );
  }

  const terms = indices.slice(1).map((k) => ` - y[${k}] * A${k}`);
  writeFileSync(
    file,
    `${indices.map((k) => `param A${k} = read("${name}-A${k}.csv")`).join("\n")}
param table = read("${name}-rows.csv")
param b = [${b.join(", ")}]
var y[${UNKNOWNS}]
maximize b' * y + lambda_min(A0${terms.join("")})
subject to
  ball: norm(y) <= 1
  halfspaces: table[:, 1..${UNKNOWNS}] * y <= table[:, ${UNKNOWNS + 1}]
`,
  );
  return [{ name, file, method: "analytic-center", tol: 1e-3, sdpaFile }];
}
