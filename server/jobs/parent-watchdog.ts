// A thread of a solver process that ends it once the server is gone. The main thread may be too busy to notice.
import { workerData } from "node:worker_threads";

const POLL_MILLISECONDS = 1000;
const parent = workerData as number;

function isParentAlive(): boolean {
  try {
    // POSIX gives an orphan a new parent; Windows does not, and there only the probe tells.
    return process.ppid === parent && process.kill(parent, 0);
  } catch {
    return false;
  }
}

setInterval(() => {
  if (!isParentAlive()) process.kill(process.pid, "SIGKILL");
}, POLL_MILLISECONDS);
