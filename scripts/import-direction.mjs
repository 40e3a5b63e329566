// An ESLint rule that holds imports to the direction in which data flows.
import { dirname, relative, resolve, sep } from "node:path";

const ROOT = resolve(import.meta.dirname, "..");

/** Each part of solver/ may import those before it. */
const SOLVER_LAYERS = [
  "base",
  "linalg",
  "formats",
  "model",
  "separation",
  "language",
  "forms",
  "verify",
  "methods",
  "diagnose",
  "engine",
  "service",
  "index",
  "report",
  "cli",
];

/** The top folder of a path, and the folder or module within it. */
function partOf(path) {
  const [top, part = "index"] = relative(ROOT, path).replace(/\.ts$/, "").split(sep);
  return { top, part };
}

function packageFault(from, name) {
  if (from.top === "solver" && name.startsWith("vscode")) return "the engine knows no editor";
  if (from.top === "server" && name === "vscode") return "the server speaks plain LSP, for any editor";
}

function fileFault(from, to) {
  if (from.top === "solver") {
    if (to.top !== "solver") return "the engine depends on nothing outside solver/";
    const unknown = [from.part, to.part].find((part) => !SOLVER_LAYERS.includes(part));
    if (unknown) return `solver/${unknown} has no place in the order of scripts/import-direction.mjs`;
    if (SOLVER_LAYERS.indexOf(to.part) > SOLVER_LAYERS.indexOf(from.part)) {
      return `solver/${to.part} comes after solver/${from.part}`;
    }
  } else if (from.top === "server") {
    const isLibrary = to.top === "solver" && to.part !== "cli";
    if (to.top !== "server" && !isLibrary) return "the server depends only on the engine";
  } else if (from.top === "client") {
    const isProtocol = to.top === "server" && to.part === "protocol";
    if (to.top !== "client" && !isProtocol) return "the client shares only server/protocol.ts";
  }
}

export const importDirection = {
  meta: { type: "problem", schema: [] },
  create(context) {
    const from = partOf(context.filename);
    const inspect = ({ source }) => {
      const name = source?.value;
      if (typeof name !== "string") return;
      const fault = name.startsWith(".")
        ? fileFault(from, partOf(resolve(dirname(context.filename), name)))
        : packageFault(from, name);
      if (fault) context.report({ node: source, message: `This import goes the wrong way: ${fault}.` });
    };
    return {
      ImportDeclaration: inspect,
      ImportExpression: inspect,
      ExportAllDeclaration: inspect,
      ExportNamedDeclaration: inspect,
    };
  },
};
