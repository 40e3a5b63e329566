// The licence notices of the packages whose code or fonts are in the bundles.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const NOTICE_FILE = /^(licen[cs]e|copying|notice|third-?party-?notices)/i;
/** These are published with their dependencies' code inside, where esbuild cannot tell it apart. */
const PREBUNDLED = ["ml-matrix"];

const readText = (path) => readFileSync(path, "utf8").replaceAll("\r\n", "\n").trim();
const section = (title, texts) => `${"=".repeat(80)}\n${title}\n\n${texts.join("\n\n")}\n`;

/** An input that tree shaking has emptied does not count. */
function bundledFiles(metafiles) {
  const outputs = metafiles.flatMap(({ outputs }) => Object.values(outputs));
  const inputs = outputs.flatMap(({ inputs }) => Object.entries(inputs));
  return [...new Set(inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path))].sort();
}

function withDependencies(folder) {
  const { dependencies = {} } = JSON.parse(readText(join(folder, "package.json")));
  const locate = (name) => [join(folder, "node_modules", name), join(dirname(folder), name)].find(existsSync);
  return [folder, ...Object.keys(dependencies).map(locate).flatMap(withDependencies)];
}

function packageNotice(folder) {
  const { name, version, license } = JSON.parse(readText(join(folder, "package.json")));
  const files = readdirSync(folder).filter((file) => NOTICE_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file to take a notice from.`);
  const texts = files.sort().map((file) => readText(join(folder, file)));
  return section(`${name} ${version} (${license})`, texts);
}

/** KaTeX's fonts are not under its licence. Each states its own, in UTF-16, and the .ttf copy is not compressed. */
function fontNotice(font) {
  const text = readFileSync(font.replace(/woff2$/, "ttf"), "latin1").replaceAll("\0", "");
  const notice =
    /Copyright \(c\)[ -~\n]{0,400}?Reserved Font Name [\w-]+\.(?=\s+.*SIL Open Font License, Version 1\.1)/g;
  const found = notice.exec(text)?.[0];
  if (!found) throw new Error(`${basename(font)} is bundled, but does not state the SIL Open Font License 1.1.`);
  // The font's shorter copyright line and its names come before the full notice.
  const firstLine = found.lastIndexOf("Copyright (c)", found.lastIndexOf("Copyright (c)") - 1);
  return found.slice(Math.max(0, firstLine));
}

/** Takes esbuild's metafiles. Throws if something is bundled whose licence cannot be found. */
export function thirdPartyNotices(metafiles) {
  const files = bundledFiles(metafiles);
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  const packages = [...folders].flatMap((folder) =>
    PREBUNDLED.includes(basename(folder)) ? withDependencies(folder) : folder,
  );
  const fonts = new Set(files.filter((file) => file.endsWith(".woff2")).map(fontNotice));
  return [
    "Slater includes the following third-party software and fonts.\n",
    ...new Set(packages.map(packageNotice)),
    section("KaTeX fonts (OFL-1.1)", [...fonts, readText("scripts/open-font-license.txt")]),
  ].join("\n");
}
