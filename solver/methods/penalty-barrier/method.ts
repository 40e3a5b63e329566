import type { Occurrence } from "../../forms/structure";
import { releaseKernelMemory } from "../../linalg/kernels/runtime";
import type { Candidate } from "../../verify/candidate";
import { PROGRAM_COLUMNS, solveFinite } from "../interior-point/finite";
import type { Method, OptionSpec, Problem, Run } from "../method";
import { PENALTIES } from "./penalties";
import { solveByPenalty } from "./solve";

/** The Hessian is a full matrix of this order. */
const MOST_UNKNOWNS = 6000;

const PENALTY: OptionSpec = {
  name: "penalty",
  default: "quadratic-log",
  choices: Object.keys(PENALTIES),
  description: "The function that charges the eigenvalues of each constraint.",
};
const FROZEN_STEPS: OptionSpec = {
  name: "frozen_steps",
  default: 10,
  range: [1, 1000],
  whole: true,
  description: "How many Newton steps share one Hessian.",
};
const SHRINK: OptionSpec = {
  name: "penalty_shrink",
  default: 0.5,
  range: [0.01, 0.99],
  description: "The factor on the penalty parameter after each iteration.",
};
const CLIP: OptionSpec = {
  name: "multiplier_clip",
  default: 0.3,
  range: [0.001, 1],
  description:
    "An update changes a multiplier by this factor or its inverse at most. With 1 it is a plain penalty method.",
};

function refuse({ instance: { unknowns, model } }: Problem): Occurrence | undefined {
  if (unknowns <= MOST_UNKNOWNS) return undefined;
  const largest = model.variables.reduce((most, variable) => (variable.count > most.count ? variable : most));
  return { at: largest.at, description: `there are ${unknowns} unknowns, more than ${MOST_UNKNOWNS}` };
}

async function runPenalty(problem: Problem, run: Run): Promise<Candidate> {
  let counts: number[] = [];
  const counting: Run = {
    ...run,
    iteration: (number, cells, figures, point) => {
      const known = cells.slice(0, 5).map((cell) => (Number.isNaN(cell) ? undefined : cell));
      run.iteration(number, [...known, ...counts], figures, point);
    },
  };
  try {
    return await solveFinite(problem, counting, (program, settings) =>
      solveByPenalty(program, {
        ...settings,
        penalty: PENALTIES[String(run.option(PENALTY))],
        frozenSteps: Number(run.option(FROZEN_STEPS)),
        shrink: Number(run.option(SHRINK)),
        clip: Number(run.option(CLIP)),
        onCounts: (...latest) => (counts = latest),
      }),
    );
  } finally {
    releaseKernelMemory();
  }
}

export const PENALTY_BARRIER: Method = {
  id: "penalty-barrier",
  summary: "Penalty/barrier multiplier method, with Newton steps on frozen Hessians.",
  accepts: "finite convex problems with matrix inequalities, cones and smooth terms",
  handles: ["smooth"],
  refuse,
  options: [PENALTY, FROZEN_STEPS, SHRINK, CLIP],
  columns: [
    ...PROGRAM_COLUMNS.slice(0, 4),
    { title: "p", style: "size" },
    { title: "Hessians", style: "count" },
    { title: "gradients", style: "count" },
  ],
  run: runPenalty,
};
