import { existsSync } from "node:fs";
import { expect, it } from "vitest";
import { listMethods } from "../../solver/index";
import { PAGES, anchorsOf, linksOf } from "./pages";

const pageAt = (file) => PAGES.find(({ path }) => path === file);

it.each(PAGES)("the links and the source paths of $path lead somewhere", (page) => {
  const broken = linksOf(page).filter(
    ({ file, anchor }) => !existsSync(file) || (anchor && !anchorsOf(pageAt(file)).includes(anchor)),
  );
  expect(broken).toEqual([]);
  const paths = page.prose.match(/(?<=`)(?:solver|server|client|test|examples|syntaxes)\/[\w./-]+\.\w+(?=`)/g) ?? [];
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});

it("links each page from the README or the list of methods", () => {
  const linked = ["README.md", "docs/methods.md"].flatMap((path) => linksOf(pageAt(path)).map(({ file }) => file));
  expect(PAGES.map(({ path }) => path).filter((path) => !linked.includes(path))).toEqual(["README.md"]);
});

it("lists each method", () => {
  const { prose } = pageAt("docs/methods.md");
  const ids = listMethods().map(({ id }) => id);
  expect(ids.filter((id) => !prose.includes(`| [\`${id}\`]`))).toEqual(["auto"]);
});
