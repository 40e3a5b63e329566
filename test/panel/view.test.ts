import katex from "katex";
import { readdirSync, readFileSync } from "node:fs";
import { afterEach, describe, expect, it, vi } from "vitest";
import type { CurvePlot, HeatMap, Picture, ViewEvent } from "../../solver/base/view";
import { typeset } from "../../solver/engine/view/tex";
import { solve } from "../../solver/index";
import { resolveNames } from "../../solver/language/resolve";
import { parse } from "../../solver/language/syntax/parse";
import { LINE_FIT } from "../server/problems";

const example = (name: string) => readFileSync(`examples/${name}`, "utf8");
const FILTER = example("lowpass-filter.slater");

async function watched(text: string) {
  const events: ViewEvent[] = [];
  const result = await solve(text, { onView: (event) => events.push(event) });
  const pictures = events.filter((event): event is Picture => event.kind === "picture");
  const figure = (title: string) => pictures.at(-1).figures.find((one) => one.title === title);
  const curves = (title: string, k = 0) => figure(title).plots[k] as CurvePlot;
  return { result, events, pictures, figure, curves, map: (title: string) => figure(title).plots[0] as HeatMap };
}

function expectCurve({ x, series }: CurvePlot, k: number, exact: (t: number) => number) {
  const errors = x.flatMap((t, i) => (series[k].y[i] === null ? [] : Math.abs(series[k].y[i] - exact(t))));
  expect(errors.length).toBeGreaterThan(50);
  expect(Math.max(...errors)).toBeLessThan(1e-4);
}

const near = (values: number[]) => values.map((value) => expect.closeTo(value, 3));

afterEach(() => vi.restoreAllMocks());

describe("a constraint over a continuum", () => {
  it("has both sides drawn under their own text, and its active points marked", async () => {
    const plot = (await watched(LINE_FIT)).curves("fit");
    expect(plot.series.map(({ label }) => label)).toEqual(["abs(scale * t^2 - c[1] - c[2] * t)", "r"]);
    expectCurve(plot, 0, (t) => Math.abs(t * t - t + 1 / 8));
    expectCurve(plot, 1, () => 1 / 8);
    expect(plot.marks.map(({ x }) => x).sort()).toEqual(near([0, 0.5, 1]));
    expect(plot.marks.map(({ y }) => y)).toEqual(near([1 / 8, 1 / 8, 1 / 8]));
  });

  it("has three curves for a chain written downwards, and a gap in a union", async () => {
    const plot = (await watched("var r\nminimize r\nc: r >= t >= -r for t in [-1, 0] union [1, 2]")).curves("c");
    expect(plot.series.map(({ label }) => label)).toEqual(["-r", "t", "r"]);
    expectCurve(plot, 0, () => -2);
    expect(plot.x.filter((_, i) => plot.series[1].y[i] === null)).toEqual([0.5]);
  });

  it("shows a minimum the right way up", async () => {
    const plot = (await watched("var a <= 1\nmaximize min(a + (t - 1)^2 for t in [0, 3])")).curves("objective");
    expect(plot.series.map(({ label }) => label)).toEqual(["its minimum", "a + (t - 1)^2"]);
    expectCurve(plot, 1, (t) => 1 + (t - 1) ** 2);
  });

  it("shows a half-line as far as its active point, and says so", async () => {
    const plot = (await watched("var r\nminimize r\nc: t * exp(-t / 50) <= r for t in [0, inf]")).curves("c");
    expect(plot.x.at(-1)).toBeCloseTo(150, 0);
    expect(plot.marks).toHaveLength(1);
    expect(plot.note).toMatch(/unbounded/);
  });

  it("reduces a matrix to its least eigenvalue, and a cone to its two sides", async () => {
    const { curves } = await watched(`var r, s
      minimize r + s
      m: [r, t; t, r] >> 0 for t in [0, 2]
      q: [s, t, 4] in soc for t in [0, 3]`);
    expectCurve(curves("m"), 1, (t) => 2 - t);
    expectCurve(curves("q"), 0, (t) => Math.hypot(t, 4));
    expectCurve(curves("q"), 1, () => 5);
  });

  it("offers the members of a family and the entries of a vector, the active ones first", async () => {
    const { figure } = await watched(`var r, s
      minimize r + s
      f: i * t <= r for i in 1..30, t in [0, 1]
      v: [t, 3 * t] <= s for t in [0, 1]`);
    expect(figure("f").plots[0].label).toBe("i = 30");
    expect(figure("f").note).toMatch(/of 30 are drawn/);
    expect(figure("v").plots[0].label).toBe("entry 2");
  });

  it("maps the slack in two dimensions, inside the set only", async () => {
    const { x, y, slack, marks } = (
      await watched("var r\nminimize r\nc: 3 * y[1] + 4 * y[2] <= r for y[2] where norm(y) <= 1")
    ).map("c");
    y.forEach((b, row) =>
      x.forEach((a, col) => {
        if (Math.hypot(a, b) > 1.0001) expect(slack[row][col]).toBeNull();
        if (Math.hypot(a, b) < 0.9999) expect(slack[row][col]).toBeCloseTo(5 - 3 * a - 4 * b, 5);
      }),
    );
    expect([marks[0].x, marks[0].y]).toEqual(near([0.6, 0.8]));
  });

  it("slices three dimensions through the active point", async () => {
    const map = (await watched("var r\nminimize r\nc: y[1] - y[2] + 2 * y[3] <= r for y[3] in [0, 1]")).map("c");
    expect(map.label).toBe("y[3] = 1");
    expect([map.least, map.most]).toEqual(near([0, 2]));
    expect(map.marks).toHaveLength(1);
  });
});

describe("a def of one argument", () => {
  it("is drawn across the gap between its bands, in decibels too", async () => {
    const { result, curves } = await watched(FILTER);
    const gain = (w: number) =>
      (result.variables.a as number[]).reduce((sum, a, k) => sum + a * Math.cos(Math.PI * k * w), 0);
    const plot = curves("gain(w)");
    expectCurve(plot, 0, gain);
    expect(plot.series[0].y).not.toContain(null);
    expect(plot.bands.flat()).toEqual([0, 0.3, 0.45, 1]);
    const stopLevels = curves("gain(w)", 1).marks.filter(({ x }) => x > 0.4);
    expect(stopLevels.length).toBeGreaterThan(5);
    for (const { y } of stopLevels) expect(y).toBeCloseTo(20 * Math.log10(result.objective / 10), 2);
  });

  it("takes its range through a scaled argument and another def, and shows a complex value's modulus", async () => {
    const { curves } = await watched(`var a
      def H(z) = a + exp(im * z)
      def G(w) = abs(H(2 * w))
      minimize max(G(f + 1) for f in [0, 1])`);
    expect([curves("H(z)").x[0], curves("H(z)").x.at(-1)]).toEqual([2, 4]);
    expect(curves("H(z)").series[0].label).toBe("|H(z)|");
  });
});

it("gives eigenvalues for a symmetric variable and singular values for another", async () => {
  const { curves, figure } = await watched(
    "var X[2, 2] symmetric\nvar Y[2, 3]\nX == [1, 2; 2, 1]\nY == [3, 0, 4; 6, 0, 8]",
  );
  expect(curves("spectrum of X").series[0].y).toEqual(near([3, -1]));
  expect(curves("spectrum of Y").series[0].y).toEqual(near([Math.sqrt(125), 0]));
  expect(figure("spectrum of Y").note).toMatch(/^Rank 1 of 2/);
});

describe("watching", () => {
  it.each(readdirSync("examples").filter((name) => name.endsWith(".slater")))("leaves %s as it is", async (name) => {
    const options = { path: `examples/${name}` };
    const events: ViewEvent[] = [];
    const seen = await solve(example(name), { ...options, onView: (event) => events.push(event) });
    expect({ ...seen, seconds: 0 }).toEqual({ ...(await solve(example(name), options)), seconds: 0 });
    const sent = JSON.stringify(events, (_, value) =>
      typeof value === "number" && !Number.isFinite(value) ? "lost in JSON" : value,
    );
    expect(sent).not.toMatch(/could not be drawn|lost in JSON/);
  });

  it("pictures the iterate only once the clock has moved on", async () => {
    const clock = vi.spyOn(performance, "now").mockReturnValue(0);
    expect((await watched(FILTER)).pictures).toHaveLength(1);
    const pictures: Picture[] = [];
    await solve(FILTER, {
      onProgress: (event) => event.kind === "iteration" && event.iteration === 1 && clock.mockReturnValue(1000),
      onView: (event) => event.kind === "picture" && pictures.push(event),
    });
    expect(pictures).toHaveLength(2);
    expect(pictures[0].values.a).toHaveLength(16);
    expect(pictures[0].figures[0].plots[0].x.length).toBeGreaterThan(100);
  });
});

describe("TeX", () => {
  const texOf = (text: string) => {
    const { statements } = parse(text);
    resolveNames(statements);
    return typeset(statements).map(({ tex }) => tex);
  };
  const rendered = (tex: string) =>
    katex.renderToString(tex, { strict: false, trust: true, output: "mathml" }).replace(/<annotation.*/s, "");
  const read = (text: string) => rendered(texOf(text).at(-1)).replace(/<[^>]*>|[\s\u2061]/g, "");

  it("renders every example", () => {
    const lines = readdirSync("examples")
      .filter((name) => name.endsWith(".slater"))
      .flatMap((name) => texOf(example(name)));
    expect(lines.length).toBeGreaterThan(50);
    for (const tex of lines) expect(rendered(tex)).toContain("<math");
  });

  it.each([
    ["minimize 2 * 3", "2⋅3"],
    ["minimize x * -y", "x(−y)"],
    ["minimize (x / y)^2", "(xy)2"],
    ["minimize sum(x[i] + 1 for i in 1..3) * y", "(∑i=13(xi+1))y"],
    ["minimize 1e-9^alpha", "(10−9)α"],
    ["minimize x1'' + top_speed * λ", "(x1⊤)⊤+top_speed⋅λ"],
  ])("keeps the meaning of %s", (text, expected) => expect(read(text)).toBe(expected));

  it("keeps a string from acting as a command", () => {
    const text = "}\\href{x}{y}$%^_~#";
    expect(read(`param A = read("${text}")`)).toBe(`A=read(${text})`);
  });
});
