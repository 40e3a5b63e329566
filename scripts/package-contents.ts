// What the .vsix must and may hold.

const MOST_BYTES = 6_000_000;

const PROGRAMS = ["extension", "server", "solver-child", "parent-watchdog", "scenario-worker", "highs", "index"];

export const REQUIRED_FILES: readonly string[] = [
  ...PROGRAMS.map((name) => `dist/${name}.js`),
  "dist/cli.js",
  "dist/command.js",
  "dist/highs.wasm",
  "dist/panel/panel.js",
  "dist/panel/style.css",
  "dist/THIRD-PARTY-NOTICES.txt",
  "docs/diagnostics.md",
  "client/icon.png",
  "package.json",
  "README.md",
];

const OTHER_FILES: readonly RegExp[] = [
  /^dist\/panel\/fonts\/[^/]+\.woff2$/,
  /^syntaxes\/[^/]+\.json$/,
  /^client\/walkthrough\/[^/]+\.(md|png|svg)$/,
  /^examples\/.+\.(slater|csv|tsv|txt)$/,
  // The editor opens the manual at a finding, and its pages link to each other.
  /^docs\/.+\.(md|png|svg)$/,
  /^(licen[cs]e|changelog)(\.md|\.txt)?$/i,
];

export function isForLibraryOnly(file: string): boolean {
  return file.endsWith(".d.ts");
}

/** `examples` are the names of the files that the editor offers. */
export function contentFaults(files: readonly string[], examples: readonly string[]): string[] {
  const required = [...REQUIRED_FILES, ...examples.map((name) => `examples/${name}`)];
  const missing = required.filter((file) => !files.includes(file));
  const stray = files.filter((file) => !required.includes(file) && !OTHER_FILES.some((kind) => kind.test(file)));
  return [
    ...missing.map((file) => `${file} is missing. Run \`npm run build\`, and see \`files\` in package.json.`),
    ...stray.map((file) => `${file} is not known to be used. Remove it, or list it in scripts/package-contents.ts.`),
  ];
}

export function sizeFaults(bytes: number): string[] {
  return bytes < MOST_BYTES ? [] : [`It has ${bytes} bytes, and must stay under ${MOST_BYTES}.`];
}
