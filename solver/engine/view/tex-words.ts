// Names, numbers and text as TeX. Whatever the user wrote is escaped, so it can never act as a command.

const GREEK = new Set(
  `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega
   Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega`.split(/\s+/),
);

function escaped(text: string): string {
  return text.replace(/[^\p{L}\p{N} ]/gu, (character) => `\\char"${character.codePointAt(0)?.toString(16)}{}`);
}

export function textTex(text: string, font: "text" | "texttt" = "text"): string {
  return `\\${font}{${escaped(text)}}`;
}

export function operatorTex(name: string): string {
  return `\\operatorname{${escaped(name)}}`;
}

/** `alpha` is a Greek letter, and `x1` has a subscript. */
export function nameTex(name: string): string {
  if (GREEK.has(name)) return `{\\${name}}`;
  if (/^\p{L}$/u.test(name)) return name;
  const [, stem, digits] = /^([A-Za-z]+)(\d+)$/.exec(name) ?? [];
  const hasSubscript = stem !== undefined && (stem.length === 1 || GREEK.has(stem));
  return hasSubscript ? `{${nameTex(stem)}_{${digits}}}` : `\\mathit{${escaped(name)}}`;
}

export function numberTex(value: number): string {
  if (value === Infinity) return "\\infty";
  const isExtreme = value !== 0 && (value < 1e-4 || value >= 1e7);
  if (!isExtreme) return String(value);
  const [digits, exponent] = value.toExponential().split("e");
  return `${digits === "1" ? "" : `${digits} \\cdot `}10^{${Number(exponent)}}`;
}
