"""Usage: peer.py PEER FOLDER CAP. Solves the cone program that peers.ts wrote, and prints the outcome as JSON.

The program is: minimize x'Px / 2 + c'x with Ax + b in the cones. Only the solver's own call is timed.
"""

import json
import signal
import sys
import time
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

MOST_RUNS, PATIENCE = 5, 3
peer, folder, cap = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])
b, c = np.fromfile(folder / "b"), np.fromfile(folder / "c")


def read_matrix(name):
    column, start = (np.fromfile(folder / (name + part), np.int32) for part in ("column", "start"))
    return sparse.csr_matrix((np.fromfile(folder / (name + "value")), column, start), (len(start) - 1, len(c)))


def rows_by_kind():
    """For each kind of cone: its sizes, its rows, and their scales. A matrix gets all its entries, unscaled."""
    kinds = {kind: ([], [], []) for kind in ("zero", "nonnegative", "second-order", "semidefinite")}
    first = 0
    for cone in json.loads((folder / "cones").read_text()):
        size = cone["size"]
        rows, scales = np.arange(size), np.ones(size)
        if cone["kind"] == "semidefinite":
            i, j = np.indices((size, size)).reshape(2, -1)
            rows = np.maximum(i, j) * (np.maximum(i, j) + 1) // 2 + np.minimum(i, j)
            scales = np.where(i == j, 1, np.sqrt(0.5))
        for known, more in zip(kinds[cone["kind"]], ([size], (first + rows).tolist(), scales.tolist())):
            known.extend(more)
        first += int(rows[-1]) + 1
    return kinds


A, kinds = read_matrix("A"), rows_by_kind()


def system(*names):
    """G and h with h - Gx in the cones of these kinds."""
    rows, scales = (sum((kinds[name][k] for name in names), []) for k in (1, 2))
    return -sparse.diags(np.array(scales), shape=(len(rows),) * 2) @ A[rows] if rows else A[:0], b[rows] * scales


def highs():
    (G, h), (E, e) = system("nonnegative"), system("zero")

    def solve():
        result = optimize.linprog(c, G, h, E, e, bounds=(None, None), method="highs")
        return ["optimal", "limit", "infeasible", "unbounded", "failed"][result.status], result.x

    return solve


def cvxopt():
    from cvxopt import matrix, solvers, spmatrix

    def converted(M):
        if M.nnz > 0.1 * M.shape[0] * M.shape[1]:
            return matrix(M.toarray())
        M = M.tocoo()
        return spmatrix(M.data.tolist(), M.row.tolist(), M.col.tolist(), M.shape, "d")

    (G, h), (E, e) = system("nonnegative", "second-order", "semidefinite"), system("zero")
    dims = {"l": sum(kinds["nonnegative"][0]), "q": kinds["second-order"][0], "s": kinds["semidefinite"][0]}
    data = [matrix(c), converted(G), matrix(h), dims, converted(E), matrix(e, (len(e), 1), "d")]
    quadratic = [converted(read_matrix("P"))] if (folder / "Pvalue").exists() else []

    def solve():
        try:
            result = (solvers.coneqp if quadratic else solvers.conelp)(*quadratic, *data, options={"show_progress": False})
        except (ValueError, ArithmeticError):
            return "failed", None
        return result["status"], result["x"]

    return solve


solve = cvxopt() if peer == "CVXOPT" else highs()
times = []
while len(times) < MOST_RUNS and sum(times) <= PATIENCE:
    signal.alarm(cap)  # With no handler this ends the process, even inside the solver's C code.
    started = time.perf_counter()
    status, x = solve()
    times.append(time.perf_counter() - started)
signal.alarm(0)
point = {"x": list(x)} if x is not None and np.isfinite(list(x)).all() else {}
print(json.dumps({"status": status, "seconds": min(times), **point}))
