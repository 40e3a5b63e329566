// Problems with a planted conflict or ray among harmless constraints, hidden by a change of basis and by row scaling.
import { Matrix, QrDecomposition } from "ml-matrix";
import { seededRandom } from "../../solver/base/random";

const vector = (entries) => `[${entries.join(", ")}]`;
const matrix = (m) =>
  `[${m
    .to2DArray()
    .map((row) => row.join(", "))
    .join("; ")}]`;

class Plant {
  lines = [];
  /** The factor by which each constraint has been multiplied. */
  scales = {};

  constructor(seed, decades) {
    this.random = seededRandom(seed);
    this.decades = decades;
    this.n = 4 + Math.floor(4 * this.random());
    const stretch = Matrix.diag(this.draw(this.n).map((power) => 10 ** power));
    // The constraints are written in y = basis * x.
    this.basis = this.rotation(this.n).mmul(stretch).mmul(this.rotation(this.n));
  }

  draw(count) {
    return Array.from({ length: count }, () => 2 * this.random() - 1);
  }

  rotation(order) {
    return new QrDecomposition(Matrix.from1DArray(order, order, this.draw(order * order))).orthogonalMatrix;
  }

  add(name, lesser, relation, greater, indices = "") {
    const scale = (this.scales[name] = 10 ** (this.decades * this.draw(1)[0]));
    const line = `${name}: ${scale} * (${lesser}) ${relation} ${scale} * (${greater}) ${indices}`;
    this.lines.splice(Math.floor(this.random() * (this.lines.length + 1)), 0, line);
  }

  text(objective) {
    const head = [`var x[${this.n}]`, `def y = ${matrix(this.basis)} * x`, objective];
    return [...head, ...this.lines].join("\n");
  }
}

/** Each plants constraints that are infeasible for a positive gap and strictly feasible for a negative one. */
export const CONFLICTS = {
  linear(plant, gap) {
    plant.add("a", "1", "<=", "y[1]");
    plant.add("b", "2", "<=", "y[2]");
    plant.add("c", "y[1] + y[2]", "<=", 3 - gap);
    return { a: gap, b: gap, c: gap };
  },
  equalities(plant, gap) {
    plant.add("a", "y[1] - y[2]", "==", "1");
    plant.add("b", "y[2] - y[3]", "==", "1");
    plant.add("c", "y[1] - y[3]", "<=", 2 - gap);
    return { a: gap, b: gap, c: gap };
  },
  balls(plant, gap) {
    plant.add("a", "norm(y[1..3] - [1, 0, 0])", "<=", "1");
    plant.add("b", "norm(y[1..3] + [1, 0, 0])", "<=", 1 - gap);
    return { a: gap, b: gap };
  },
  quadratic(plant, gap) {
    plant.add("a", "y[1]^2 + y[2]^2", "<=", "1");
    plant.add("b", 1 + gap, "<=", "y[1]");
    return { a: (1 + gap) ** 2 - 1, b: gap };
  },
  semidefinite(plant, gap) {
    const Q = matrix(plant.rotation(3));
    plant.add("a", "zeros(3, 3)", "<<", `${Q}' * [1 + y[1], y[2], 0; y[2], 1 - y[1], 0; 0, 0, 2 + y[3]] * ${Q}`);
    plant.add("b", 1 + gap, "<=", "y[2]");
    return { a: gap, b: gap };
  },
  smooth(plant, gap) {
    plant.add("a", "exp(y[1]) + exp(y[2])", "<=", "2");
    plant.add("b", gap, "<=", "y[1] + y[2]");
    return { a: 2 * Math.exp(gap / 2) - 2, b: gap };
  },
  // The best line misses t^2 on [0, 1] by 1/8.
  "semi-infinite"(plant, gap) {
    plant.add("a", "t^2", "<=", "y[1] + y[2] * t", "for t in [0, 1]");
    plant.add("b", "y[1] + y[2] * t", "<=", `t^2 + ${0.25 - gap}`, "for t in [0, 1]");
    return { a: gap, b: gap };
  },
};

/** The harmless constraints hold with room wherever the planted ones are least violated, also with one of those gone. */
export function plantedConflict(kind, seed, gap, decades = 6) {
  const plant = new Plant(seed, decades);
  const amounts = CONFLICTS[kind](plant, gap);
  for (let k = 0; k < 5; k++) plant.add(`far${k}`, `${vector(plant.draw(plant.n))}' * y`, "<=", "40");
  plant.add("ball", "norm(y)", "<=", "100");
  const relaxations = Object.entries(amounts).map(([name, amount]) => [name, amount * plant.scales[name]]);
  return {
    text: plant.text(`minimize ${vector(plant.draw(plant.n))}' * y`),
    relaxations: Object.fromEntries(relaxations),
  };
}

/** No variable moves one corner of the matrix, whose eigenvalues are -gap. A congruence hides it, and scales the rows. */
export function plantedMatrixConflict(seed, gap) {
  const plant = new Plant(seed, 0);
  const [order, corner] = [6, 1 + (seed % 3)];
  const hiding = plant.rotation(order).mmul(Matrix.diag(plant.draw(order).map((power) => 1000 ** power)));
  const hidden = (half) => {
    const turned = hiding.transpose().mmul(half).mmul(hiding);
    return matrix(Matrix.add(turned, turned.transpose()));
  };
  const terms = Array.from({ length: plant.n }, (_, j) => {
    const half = Matrix.from1DArray(order, order, plant.draw(order * order));
    return `y[${j + 1}] * ${hidden(half.setSubMatrix(Matrix.zeros(corner, corner), 0, 0))}`;
  });
  const constant = hidden(Matrix.diag(Array.from({ length: order }, (_, i) => (i < corner ? -gap : 1) / 2)));
  plant.add("a", `zeros(${order}, ${order})`, "<<", [constant, ...terms].join(" + "));
  return plant.text("");
}

/** Each leaves y[1] free to rise. */
export const RAYS = {
  linear: (plant) => plant.add("open", "y[2] + 1", "<=", "y[1]"),
  cone: (plant) => plant.add("open", "norm(y[2..3])", "<=", "y[1] - 1"),
  semidefinite: (plant) => plant.add("open", "zeros(2, 2)", "<<", "[y[1], y[2]; y[2], 2 + y[3]]"),
  smooth: (plant) => plant.add("open", "exp(y[2]) + exp(-y[1])", "<=", "3"),
  "semi-infinite": (plant) => plant.add("open", "sin(3 * t)", "<=", "t * y[1] + y[2] + t^2 * y[3]", "for t in [0, 1]"),
};

/** The only ray is the first unit vector in y. With a `limit`, the optimum is that far out instead. */
export function plantedRay(kind, seed, limit, decades = 6) {
  const plant = new Plant(seed, decades);
  RAYS[kind](plant);
  for (let k = 2; k <= plant.n; k++) {
    plant.add(`low${k}`, "-1", "<=", `y[${k}]`);
    plant.add(`high${k}`, `y[${k}]`, "<=", "1");
  }
  if (limit) plant.add("limit", `y[1] / ${limit} + y[2]`, "<=", "1");
  return { text: plant.text("maximize y[1] + y[2]"), basis: plant.basis };
}
