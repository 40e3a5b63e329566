import { FAST_BUNDLE } from "./fast";
import { LIMITED_MEMORY_BUNDLE } from "./limited-memory/method";
import { NONCONVEX_BUNDLE } from "./nonconvex";
import type { OracleMethod } from "./oracle-method";
import { PROXIMAL_BUNDLE } from "./proximal";

export const ORACLE_METHODS: readonly OracleMethod[] = [
  PROXIMAL_BUNDLE,
  FAST_BUNDLE,
  NONCONVEX_BUNDLE,
  LIMITED_MEMORY_BUNDLE,
];
