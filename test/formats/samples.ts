import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** Minimize x1 + x2 with x1 x2 >= 4 and x1 >= 4: the value is 5, at (4, 1). */
export const SDPA = `"two blocks
2
2
2 -2
1 1
0 1 1 2 -2
1 1 1 1 1
2 1 2 2 1
0 2 1 1 4
1 2 1 1 1
2 2 2 2 1
`;

/** Maximize 1 + x2 + <C, X> with 2 x0 x1 >= x2², x0 = 2, x1 <= 4 and trace X = 1. C has the eigenvalues ±3, so 8. */
export const CBF = `# a rotated cone and a matrix
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
3 1
QR 3

CON
3 2
L= 2
L- 1

OBJFCOORD
1
0 1 0 3

OBJACOORD
1
2 1

OBJBCOORD
1

FCOORD
2
0 0 0 0 1
0 0 1 1 1

ACOORD
2
1 0 1
2 1 1

BCOORD
3
0 -1
1 -2
2 -4
`;

/** Minimize 7 - x - 2 y with x + y <= 4 and y <= 3: the value is 0, at (1, 3). */
export const MPS = `NAME sample
ROWS
 N cost
 L room
COLUMNS
 x cost -1 room 1
 y cost -2 room 1
RHS
 rhs room 4 cost -7
BOUNDS
 UP bnd y 3
ENDATA
`;

/** The same plus x² + x y + y². Its gradient vanishes at (0, 1), where the value is 6. */
export const QPS = MPS.replace("ENDATA", "QUADOBJ\n x x 2\n x y 1\n y y 2\nENDATA");

export const SAMPLES = [
  ["sdpa", "a.dat-s", SDPA, 5],
  ["cbf", "a.cbf", CBF, 8],
  ["mps", "a.mps", MPS, 0],
  ["mps", "a.qps", QPS, 6],
] as const;

/** Gives paths in a folder that is removed after the tests of a file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "slater-formats-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name) => join(folder, name);
}
