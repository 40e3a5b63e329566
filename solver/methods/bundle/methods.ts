import { LIMITED_MEMORY_BUNDLE } from "./limited-memory/method";
import type { OracleMethod } from "./oracle-method";
import { PROXIMAL_BUNDLE } from "./proximal";

export const ORACLE_METHODS: readonly OracleMethod[] = [PROXIMAL_BUNDLE, LIMITED_MEMORY_BUNDLE];
