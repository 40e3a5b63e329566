export const BILEVEL_CASES = "../shared/cases/bilevel";

/** The instances of Cerulli, Oustry, D'Ambrosio and Liberti: both values, and the paper's cuts and seconds. */
export const BILEVEL_CARD = [
  { name: "regression-convex-5", optimum: 358.6379, restricted: 358.6379, cuts: 6, seconds: 1.2 },
  { name: "regression-indefinite-5", optimum: 358.4659, restricted: 493.1862, cuts: 2, seconds: 0.4 },
  { name: "regression-indefinite-10", optimum: 503.8755, restricted: 743.8121, cuts: 19, seconds: 28 },
  { name: "game-myciel4-convex", optimum: -0.364298, restricted: -0.364298, cuts: 422, seconds: 14 },
  { name: "game-queen5-convex", optimum: -0.553629, restricted: -0.553629, cuts: 161, seconds: 4.2 },
  { name: "game-myciel4-indefinite", optimum: 0.519849, restricted: 0.866789, cuts: 44, seconds: 466 },
];
