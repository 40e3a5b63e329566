import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { solve } from "../../solver/index";
import { boundedReal, normByBisection } from "../methods/kyp-cutting/plants";
import { printRow } from "./support/process";

const PLANTS = resolve("../shared/data/control");
const AGREEMENT = 1e-6;

/** The H-infinity norms from w to z of the stable COMPleib plants, against a Hamiltonian bisection. */
export async function run(names) {
  printRow("plant, method", "states", "status", "norm", "difference", "iterations", "seconds");
  for (const name of names.length > 0 ? names : ["CM1", "JE1", "LAH", "CDP"]) {
    const { A, B1, C1, D11 } = JSON.parse(readFileSync(resolve(PLANTS, `${name}.json`), "utf8"));
    const plant = { A, B: B1, C: C1, D: D11 };
    const expected = normByBisection(plant);
    for (const method of ["auto", "kyp-cutting-plane"]) {
      const { status, objective, iterations, seconds } = await solve(boundedReal(plant), { method, timeLimit: 30 });
      const norm = Math.sqrt(objective ?? NaN);
      const difference = Math.abs(norm / expected - 1);
      const cells = [norm.toPrecision(8), difference.toExponential(1), iterations, seconds.toFixed(2)];
      printRow(`${name} ${method}`, A.length, status, ...cells);
      if (status !== "optimal" || !(difference <= AGREEMENT)) process.exitCode = 1;
    }
  }
}
