// `npm run bench -- large-sdp [GROUP]... [--whole]`: each method on its own ground, beside `auto` and CSDP.
import * as broyden from "./large-sdp/broyden";
import * as eigenvalue from "./large-sdp/eigenvalue";
import * as maxCut from "./large-sdp/max-cut";
import * as modular from "./large-sdp/modular";
import * as truss from "./large-sdp/truss";
import { inScratchFolder, measure, measureSolve, printRow } from "./support/process";

const GROUPS = { "max-cut": maxCut, modular, eigenvalue, broyden, truss };
/** Unless `--whole` is given, CSDP is stopped once it has taken this many times our time. */
const PATIENCE = 11;
/** CSDP would need hours or more memory than there is. */
const BEYOND_PEER = /G55|broyden/i;

function compare({ name, file, sdpaFile = file, method, tol }, folder, isWhole) {
  const flags = ["--quiet", "--tol", String(tol)];
  const ours = measureSolve(file, [...flags, "--method", method]);
  const auto = measureSolve(file, flags, { limit: 3 * ours.seconds + 5 });
  const limit = isWhole ? 3600 : Math.max(5, PATIENCE * ours.seconds);
  const peer = BEYOND_PEER.test(name) ? undefined : measure(["csdp", sdpaFile], { limit, cwd: folder });
  const atLeast = peer?.wasStopped ? ">" : "";
  printRow(
    name,
    tol,
    ours.status,
    ours.objective.toPrecision(7),
    ours.seconds.toFixed(2),
    ours.megabytes.toFixed(0),
    peer ? atLeast + peer.seconds.toFixed(1) : "-",
    peer ? atLeast + (peer.seconds / ours.seconds).toFixed(1) : "-",
    auto.seconds.toFixed(2),
    `${method}; auto: ${auto.method}, ${auto.status}`,
  );
}

export async function run(args: string[]): Promise<void> {
  const names = args.filter((arg) => arg !== "--whole");
  console.log("Whole processes on one thread. CSDP runs to its own tolerance, 1e-8.");
  printRow("problem", "tol", "status", "objective", "seconds", "MB", "CSDP", "ratio", "auto");
  for (const [group, { cases }] of Object.entries(GROUPS)) {
    if (names.length > 0 && !names.includes(group)) continue;
    await inScratchFolder((folder) => {
      for (const problem of cases(folder)) compare(problem, folder, args.includes("--whole"));
    });
  }
}
