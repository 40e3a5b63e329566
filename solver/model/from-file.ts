// The problem of an SDPA, CBF, MPS or SBmethod file as a model like any other.
import type { Location } from "../base/finding";
import type { FileConstraint, FileObjective, FileProblem, FileVariable } from "../formats/exchange/problem";
import { trianglePlace } from "../linalg/affine-rows";
import {
  aggregate,
  constant,
  matmul,
  minus,
  plus,
  scalar,
  select,
  sparseAffine,
  stacked,
  times,
  transpose,
  variableNode,
} from "./build";
import { LAMBDA_MAX } from "./functions/aggregate";
import type { Node, Variable } from "./graph";
import { unknownCount, type Constraint, type Model, type Objective, type Requirement } from "./model";
import { SparseMap } from "./sparse-map";

const DIMENSIONS = { scalar: 0, vector: 1, symmetric: 2 } as const;

function variableAt(offset: number, { name, at, shape, size, integer, origin = 1 }: FileVariable): Variable {
  const symmetric = shape === "symmetric";
  const [cols, count] = symmetric ? [size, trianglePlace(size, 0)] : [1, size];
  const dimensions = DIMENSIONS[shape];
  return {
    name,
    at,
    rows: size,
    cols,
    dimensions,
    origin: [origin, origin],
    offset,
    count,
    symmetric,
    integer,
    role: "decision",
  };
}

export function inequality(
  lesser: Node,
  greater: Node,
  at: Location,
  cone: Requirement["cone"] = "nonnegative",
): Requirement {
  return { cone, expression: minus(greater, lesser, at), sides: [lesser, greater] };
}

/** Turns two entries by 45 degrees, which takes a rotated cone to a second-order cone. */
const ROTATION = Float64Array.of(Math.SQRT1_2, Math.SQRT1_2, Math.SQRT1_2, -Math.SQRT1_2);

export function variablesOf(file: FileProblem): Variable[] {
  const variables: Variable[] = [];
  for (const declared of file.variables) variables.push(variableAt(unknownCount(variables), declared));
  return variables;
}

/** The first unknowns as one vector. It overlays the variables, so that a row costs its own terms and no more. */
export function overlay(size: number, at: Location): Variable {
  return variableAt(0, { name: "x", at, shape: "vector", size, integer: false });
}

export function singleConstraint(
  name: string,
  at: Location,
  origin: Constraint["origin"],
  requirements: readonly Requirement[],
): Constraint {
  const members = [{ indices: {}, requirements }];
  return { name, at, origin, isFamily: false, members: () => members };
}

export class ModelMaker {
  private readonly byOffset = new Map<number, Variable>();

  constructor(
    private readonly file: FileProblem,
    variables: readonly Variable[],
    readonly unknowns: Node,
  ) {
    for (const variable of variables) this.byOffset.set(variable.offset, variable);
  }

  objective({ sense, at, linear, quadratic, eigenvalue }: FileObjective): Objective {
    const { unknowns } = this;
    const affine = sparseAffine(new SparseMap(linear, 0, 1), unknowns, at);
    if (eigenvalue) {
      const { weight, order, matrices } = eigenvalue;
      const matrix = sparseAffine(new SparseMap({ matrices, at }, 0, order, true), unknowns, at);
      return {
        sense,
        at,
        expression: plus(times(scalar(weight, at), aggregate(LAMBDA_MAX, matrix, at), at), affine, at),
      };
    }
    if (!quadratic) return { sense, at, expression: affine };
    const { rows, at: quadraticAt } = quadratic;
    const left = select(unknowns, rows.row, { rows: rows.row.length, cols: 1 }, quadraticAt);
    const packed = new SparseMap({ ...rows, row: rows.row.map((_, slot) => slot) }, 0, rows.row.length);
    const form = matmul(transpose(left, quadraticAt), sparseAffine(packed, unknowns, quadraticAt), quadraticAt);
    return { sense, at, expression: plus(affine, form, at) };
  }

  constraint(stated: FileConstraint): Constraint {
    const origin = stated.of === "rows" ? "statement" : "attribute";
    return singleConstraint(stated.name, stated.at, origin, this.requirements(stated));
  }

  private requirements(stated: FileConstraint): Requirement[] {
    const { set, at, first, size } = stated;
    if (set.kind === "rotated") {
      const head = matmul(constant(ROTATION, { rows: 2, cols: 2 }, at), this.values({ ...stated, size: 2 }), at);
      const rest = this.values({ ...stated, first: first + 2, size: size - 2 });
      return [{ cone: "second-order", expression: stacked([head, rest], at) }];
    }
    const values = this.values(stated);
    if (set.kind !== "interval") return [{ cone: set.kind, expression: values }];
    const { lower, upper } = set;
    if (lower === upper) return [inequality(values, scalar(upper, at), at, "zero")];
    return [
      ...(lower > -Infinity ? [inequality(scalar(lower, at), values, at)] : []),
      ...(upper < Infinity ? [inequality(values, scalar(upper, at), at)] : []),
    ];
  }

  private values({ of, first, size, set, at }: FileConstraint): Node {
    if (of === "rows")
      return sparseAffine(new SparseMap(this.file.rows, first, size, set.kind === "semidefinite"), this.unknowns, at);
    const variable = this.byOffset.get(first);
    if (variable?.rows === size && variable.symmetric === (set.kind === "semidefinite")) return variableNode(variable);
    const columns = new Int32Array(size).map((_, k) => first + k);
    return select(this.unknowns, columns, { rows: size, cols: 1 }, at);
  }
}

export function modelOfFile(file: FileProblem): Model {
  const variables = variablesOf(file);
  const [first] = variables;
  const size = unknownCount(variables);
  const maker = new ModelMaker(
    file,
    variables,
    variableNode(first.rows === size && !first.symmetric ? first : overlay(size, first.at)),
  );
  return {
    variables,
    randoms: [],
    objective: file.objective && maker.objective(file.objective),
    constraints: file.constraints.map((stated) => maker.constraint(stated)),
    options: [],
  };
}
