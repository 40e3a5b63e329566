import type { Method } from "../../method";
import { methodOnKyp } from "../on-model";
import { solveByNewton } from "./solve";

export const KYP_NEWTON: Method = methodOnKyp({
  id: "kyp-newton",
  summary: "Newton's method on a Riccati barrier, with the Lyapunov matrix eliminated",
  accepts: "KYP inequalities with controllable (A, B), with or without P >> 0, beside cone constraints",
  takesDefinite: true,
  options: [],
  columns: [
    { title: "shift", style: "size" },
    { title: "t", style: "size" },
    { title: "decrement", style: "size" },
    { title: "riccati", style: "count" },
  ],
  solve: solveByNewton,
});
