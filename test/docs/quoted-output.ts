const NUMBER = /(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)/;

function isSameLine(quoted: string, printed: string): boolean {
  const [ours, theirs] = [quoted, printed].map((line) =>
    line
      .replace(/[\d.]+ s$|"seconds":.*/, "TIME")
      .replace(/\s+/g, " ")
      .trim()
      .split(NUMBER),
  );
  const isClose = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-4 * Math.abs(b) + 1e-9;
  return (
    ours.length === theirs.length &&
    ours.every((part, at) => (at % 2 ? isClose(Number(part), Number(theirs[at])) : part === theirs[at]))
  );
}

function fits([first, ...rest]: string[], printed: string[]): boolean {
  if (first === undefined) return printed.length === 0;
  if (first === "…") return printed.some((_, at) => fits(rest, printed.slice(at + 1)));
  return printed.length > 0 && isSameLine(first, printed[0]) && fits(rest, printed.slice(1));
}

/** Apart from times and last digits. A quoted line "…" stands for one line or more. */
export function isQuoteOf(quoted: string, printed: string): boolean {
  return fits(quoted.trim().split("\n"), printed.trim().split("\n"));
}
