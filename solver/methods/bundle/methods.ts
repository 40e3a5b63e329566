import type { OracleMethod } from "./oracle-method";

export const ORACLE_METHODS: readonly OracleMethod[] = [];
