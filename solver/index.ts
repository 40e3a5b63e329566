export type { Diagnosis } from "./base/diagnosis";
export type { Finding, Location, RelatedLocation, Severity } from "./base/finding";
export type { IterationFigures, ProgressEvent } from "./base/progress";
export type { ActivePoint, ConstraintResult, Numbers, Result, Status } from "./base/result";
export { builtinNames, listMethods, type MethodInfo } from "./engine/catalogue";
export { check, checkFile, diagnose, type CheckResult } from "./engine/check";
export type { CheckOptions, SolveOptions } from "./engine/options";
export { solve, solveFile } from "./engine/solve";
export { readText } from "./formats/text-file";
