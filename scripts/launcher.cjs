#!/usr/bin/env node
/* eslint-disable @typescript-eslint/no-require-imports -- copied as it is, and CommonJS starts sooner */
// Becomes dist/cli.js. Compiling the bundles takes longer than a small solve, so it loads them with the bytecode that
// the build saved. V8 ignores bytecode from another of its versions, and a missing file costs only time.
const { readFileSync, renameSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const loaded = new Map();

function savedBytecode(filename) {
  try {
    return readFileSync(`${filename}.bytecode`);
  } catch {
    return undefined;
  }
}

function load(name) {
  const filename = join(__dirname, name);
  if (!loaded.has(filename)) {
    const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, "utf8")}\n})`;
    const script = new Script(source, { filename, cachedData: savedBytecode(filename) });
    const bundle = { exports: {} };
    loaded.set(filename, { script, bundle });
    const requireShared = (id) => (id === "./index.js" ? load(id) : require(id));
    script.runInThisContext()(bundle.exports, requireShared, bundle, filename, __dirname);
  }
  return loaded.get(filename).bundle.exports;
}

/** Saves the bytecode of every function that has run so far. */
function saveBytecode() {
  for (const [filename, { script }] of loaded) {
    const draft = `${filename}.${process.pid}`;
    writeFileSync(draft, script.createCachedData());
    renameSync(draft, `${filename}.bytecode`);
  }
}

module.exports = { saveBytecode };
load("./command.js");
