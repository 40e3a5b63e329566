import { setFlagsFromString } from "node:v8";
import { fusedBinary, plainBinary, probeBinary } from "./generated/binary";

// TypeScript declares this global only in its library for browsers.
declare const WebAssembly: {
  validate(bytes: Uint8Array): boolean;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { roundingError(a: number, b: number): number } };
};

const decode = (binary: string): Uint8Array => Buffer.from(binary, "base64");

/** Early versions of the instruction order their operands differently, and some processors round twice. */
function fusesCorrectly(): boolean {
  const probe = decode(probeBinary);
  if (!WebAssembly.validate(probe)) return false;
  const { roundingError } = new WebAssembly.Instance(new WebAssembly.Module(probe)).exports;
  return roundingError(1 + 2 ** -30, 1 + 2 ** -29) === 2 ** -59;
}

function compileFused(): object | undefined {
  // Node 20 has relaxed SIMD behind a flag. A module keeps the features that it was compiled with.
  const needsFlag = !WebAssembly.validate(decode(probeBinary)) && process.versions.v8.startsWith("11.");
  if (needsFlag) setFlagsFromString("--experimental-wasm-relaxed-simd");
  try {
    return fusesCorrectly() ? new WebAssembly.Module(decode(fusedBinary)) : undefined;
  } finally {
    // V8 refuses cached code, Node's own included, while a flag differs.
    if (needsFlag) setFlagsFromString("--no-experimental-wasm-relaxed-simd");
  }
}

let plain: object | undefined;
let fastest: object | undefined;

/** The kernels with every product and sum rounded apart, which give the same bits on every machine. */
export function plainModule(): object {
  return (plain ??= new WebAssembly.Module(decode(plainBinary)));
}

/** The kernels with fused multiply-add if this runtime and processor have it, and otherwise the plain ones. */
export function fastestModule(): object {
  return (fastest ??= compileFused() ?? plainModule());
}
