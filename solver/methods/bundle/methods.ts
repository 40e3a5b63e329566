import { LIMITED_MEMORY_BUNDLE } from "./limited-memory/method";
import type { OracleMethod } from "./oracle-method";

export const ORACLE_METHODS: readonly OracleMethod[] = [LIMITED_MEMORY_BUNDLE];
