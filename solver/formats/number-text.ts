const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
/** Fortran drops the letter to make room for an exponent of three digits. */
const BARE_EXPONENT = /^([+-]?\d?\.\d+)([+-]\d{3})$/;

function finiteNumber(decimal: string): number | undefined {
  const value = Number(decimal);
  return Number.isFinite(value) ? value : undefined;
}

/** A number as programs and people write it, Fortran exponents and typeset minus signs included; else undefined. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return finiteNumber(text);
  const plain = text
    .replace(/[−–‐‑‒－]/g, "-")
    .replace(/[dDqQ]/, "e")
    .replace(BARE_EXPONENT, "$1e$2");
  if (DECIMAL.test(plain)) return finiteNumber(plain);
  if (/^[+-]?(inf|infinity|∞)$/i.test(plain)) return plain.startsWith("-") ? -Infinity : Infinity;
  return undefined;
}
