import { readFileSync, readdirSync } from "node:fs";
import { posix } from "node:path";

export interface Block {
  readonly tag: string;
  /** The words after the tag, such as `file=a.slater`. A bare word has the value "". */
  readonly marks: Readonly<Record<string, string | undefined>>;
  readonly text: string;
  readonly line: number;
}

export interface Page {
  readonly path: string;
  readonly blocks: readonly Block[];
  /** The page without its code blocks. */
  readonly prose: string;
}

const FENCE = /^ *(`{3,}|~{3,})(.*)\n([^]*?)^ *\1$/gm;

function readPage(path: string): Page {
  const source = readFileSync(path, "utf8").replaceAll("\r\n", "\n");
  const blocks = [...source.matchAll(FENCE)].map(({ 2: info, 3: text, index }) => {
    const [tag, ...words] = info.trim().split(/ +/);
    const marks = Object.fromEntries(words.map((word) => [word.split("=")[0], word.split("=")[1] ?? ""]));
    return { tag, marks, text, line: source.slice(0, index).split("\n").length };
  });
  return { path, blocks, prose: source.replace(FENCE, "") };
}

const manual = readdirSync("docs", { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name.replaceAll("\\", "/")}`);

export const PAGES: readonly Page[] = ["README.md", ...manual].map(readPage);

/** The relative links, with paths from the project's root. */
export function linksOf({ path, prose }: Page): { file: string; anchor?: string }[] {
  return [...prose.replace(/`[^`\n]*`/g, "").matchAll(/\]\(([^)\s]+)\)/g)]
    .filter(([, target]) => !/^[a-z]+:/.test(target))
    .map(([, target]) => target.split("#"))
    .map(([file, anchor]) => ({ file: file ? posix.join(posix.dirname(path), file) : path, anchor }));
}

/** As GitHub derives them from the headings. */
export function anchorsOf({ prose }: Page): string[] {
  return [...prose.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}
