import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** The indices of a monomial's factors, where 0 stands for the constant 1. */
type Term = readonly [coefficient: number, ...factors: number[]];

interface BroydenCase {
  readonly name: string;
  readonly file: string;
  readonly method: string;
  readonly tol: number;
  readonly optimum?: number;
  readonly sdpaFile?: string;
}

/** The quadratics whose squares add up to the modified Broyden tridiagonal polynomial. */
function residuals(d: number): Term[][] {
  const indices = Array.from({ length: d }, (_, i) => i + 1);
  const tridiagonal = indices.map((i) => {
    const terms: Term[] = [
      [1, 0, 0],
      [3, 0, i],
      [-2, i, i],
    ];
    if (i > 1) terms.push([-1, 0, i - 1]);
    if (i < d) terms.push([-2, 0, i + 1]);
    return terms;
  });
  return [...tridiagonal, indices.map((i): Term => [1, 0, i])];
}

/** In CBF: maximize t with p - t = z'Qz + psi (|x|² - 1), Q psd, for the monomials z of degree 2 at most. */
export function broydenBound(d: number): string {
  const rows = new Map<string, number>();
  const rowOf = (...factors: number[]): number => {
    const key = factors.sort((a, b) => a - b).join();
    if (!rows.has(key)) rows.set(key, rows.size);
    return rows.get(key) ?? 0;
  };
  const basis: [number, number][] = [];
  for (let i = 0; i <= d; i++) for (let j = i; j <= d; j++) basis.push([i, j]);
  const gram: string[] = [];
  const free = [`${rowOf(0, 0, 0, 0)} 0 1`];
  basis.forEach((monomial, i) => {
    for (let j = 0; j <= i; j++) gram.push(`${rowOf(...monomial, ...basis[j])} 0 ${i} ${j} 1`);
    for (let k = 0; k <= d; k++) free.push(`${rowOf(...monomial, k, k)} ${i + 1} ${k === 0 ? -1 : 1}`);
  });
  const coefficients = new Float64Array(rows.size);
  for (const terms of residuals(d)) {
    for (const [a, ...left] of terms)
      for (const [b, ...right] of terms) coefficients[rowOf(...left, ...right)] += a * b;
  }
  const constants = Array.from(coefficients).flatMap((value, row) => (value === 0 ? [] : [`${row} ${-value}`]));
  const list = (title: string, lines: string[]): string => `${title}\n${lines.length}\n${lines.join("\n")}\n`;
  return [
    "VER\n3\n",
    "OBJSENSE\nMAX\n",
    list("PSDVAR", [`${basis.length}`]),
    `VAR\n${basis.length + 1} 1\nF ${basis.length + 1}\n`,
    `CON\n${rows.size} 1\nL= ${rows.size}\n`,
    list("OBJACOORD", ["0 1"]),
    list("FCOORD", gram),
    list("ACOORD", free),
    list("BCOORD", constants),
  ].join("\n");
}

export function cases(folder: string): BroydenCase[] {
  const file = join(folder, "broyden-30.cbf");
  writeFileSync(file, broydenBound(30));
  return [{ name: "Broyden bound, d = 30", file, method: "spectral-bundle-primal", tol: 1e-4, optimum: 25.074 }];
}
