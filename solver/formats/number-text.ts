const DECIMAL = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$/;

/** A number as programs and people write it, Fortran exponents and typeset minus signs included; else undefined. */
export function parseNumber(text: string): number | undefined {
  const plain = DECIMAL.test(text) ? text : text.replace(/[−–]/g, "-").replace(/[dD]/, "e");
  if (plain === text ? DECIMAL.test(text) : DECIMAL.test(plain))
    return Number.isFinite(Number(plain)) ? Number(plain) : undefined;
  if (/^[+-]?(inf|infinity|∞)$/i.test(plain)) return plain.startsWith("-") ? -Infinity : Infinity;
  return undefined;
}
