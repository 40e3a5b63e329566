import type { Conversion } from "../base/conversion";
import { printable } from "./printable";

export function renderConversionHeadline({ isWritten, notes, findings }: Conversion, target: string): string {
  const reason = findings.find(({ severity }) => severity === "error")?.message;
  return printable(isWritten ? [`Wrote ${target}.`, ...notes].join(" ") : `${target} was not written. ${reason}`);
}
