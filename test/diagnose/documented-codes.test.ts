import { readFileSync, readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { solve } from "../../solver/index";

const sections = readFileSync("docs/diagnostics.md", "utf8")
  .split(/^## /m)
  .slice(1)
  .map((section) => ({ code: section.split("\n")[0], example: /```slater\n(.*?)```/s.exec(section)?.[1] }));

it.each(sections.filter(({ example }) => example))(
  "the example of $code gives that code",
  async ({ code, example }) => {
    expect((await solve(example)).findings.map((finding) => finding.code)).toContain(code);
  },
);

it("has an example for each code that a file can cause", () => {
  expect(sections.filter(({ example }) => !example).map(({ code }) => code)).toEqual(["usage", "internal"]);
});

it("has a section for each code in the source", () => {
  const call = /(?:InputError\(|refuse\(|(?:makeFinding|findingAtEach)\([^,()]+,)\s*"([a-z-]+)",/g;
  const codes = readdirSync("solver", { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) => [...readFileSync(`solver/${name}`, "utf8").matchAll(call)].map((match) => match[1]));
  expect(codes).toContain("ill-scaled");
  expect(sections.map(({ code }) => code)).toEqual(expect.arrayContaining([...new Set(codes)]));
});
