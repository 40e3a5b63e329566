import { readFileSync } from "node:fs";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { CancellationTokenSource } from "vscode-languageserver/node";
import { mergeFindings } from "../../server/merge-findings";
import { DEFAULT_SETTINGS } from "../../server/settings";
import { INFEASIBLE, LINE_FIT, MISSPELT, SLOW, UNBOUNDED } from "./problems";
import { Session } from "./session";
import { until } from "./until";

const uri = "untitled:a";
const AMPLE = { budget: 80, pause: 0 };
let session: Session;

beforeEach(() => void (session = new Session()));
afterEach(() => session.dispose());

const logged = (event: string) => until(event, () => session.log.some((line) => line.includes(event)));
const marks = async () => (await session.diagnostics(uri)).map(({ code, range }) => `${code} ${range.start.line + 1}`);
const CONFLICT = ["infeasible 3", "infeasible 4"];

async function start(settings: object | null, text: string): Promise<void> {
  await session.initialize(settings);
  await session.type(uri, text);
}

describe("live checks", () => {
  test("mark a conflict without a solve, once also after one, and withdraw it", async () => {
    await start(AMPLE, INFEASIBLE);
    await logged("version 1: finished");
    expect(await marks()).toEqual(CONFLICT);
    await session.solve(uri);
    expect(await marks()).toEqual(CONFLICT);
    await session.type(uri, LINE_FIT);
    await logged("version 2: finished");
    expect(await marks()).toEqual([]);
  });

  test.each([null, { budget: "long", pause: -1 }])("fall back on the manifest's defaults with %j", async (settings) => {
    await start(settings, INFEASIBLE);
    await logged(`version 1: started with ${DEFAULT_SETTINGS.budget} s`);
    const { properties } = JSON.parse(readFileSync("package.json", "utf8")).contributes.configuration;
    const defaults = {
      budget: properties["slater.live.budget"].default,
      pause: properties["slater.live.pause"].default,
    };
    expect(defaults).toEqual(DEFAULT_SETTINGS);
  });

  test("skip a text with an error", async () => {
    await start(AMPLE, MISSPELT);
    await session.diagnostics(uri);
    await session.type(uri, UNBOUNDED);
    await logged("version 2: finished");
    expect(session.log.join()).not.toContain("version 1");
    expect(await marks()).toEqual(["unbounded 2"]);
  });

  test("are cancelled by an edit, and only the new version gets findings", async () => {
    await start(AMPLE, `${SLOW}X[1, 2] >= 2\n`);
    await logged("version 1: started");
    await session.type(uri, UNBOUNDED);
    await logged("version 2: finished");
    expect(session.log).toContain("Live check of a, version 1: cancelled");
    expect(await marks()).toEqual(["unbounded 2"]);
  });

  test("keep quiet over budget, and then try a tenth of it first", async () => {
    await start({ budget: 0.05, pause: 0 }, SLOW);
    await logged("version 1: over budget");
    expect(await marks()).toEqual([]);
    await session.type(uri, `${SLOW}\n`);
    await logged("version 2: started with 0.05 s");
    expect(session.log.find((line) => line.includes("version 2"))).toContain("started with 0.005 s");
  });

  test("follow the off switch both ways", async () => {
    await start({ budget: 0, pause: 0 }, INFEASIBLE);
    await session.solve(uri);
    await session.type(uri, INFEASIBLE);
    expect(await marks()).toEqual([]);
    expect(session.log).toEqual([]);
    await session.configure(AMPLE);
    await logged("version 2: finished");
    expect(await marks()).toEqual(CONFLICT);
    await session.configure({ budget: 0 });
    await until("the marks to go", async () => (await marks()).length === 0);
  });

  test("leave a running solve alone", async () => {
    await start(AMPLE, SLOW);
    const solving = session.solve(uri);
    await session.iterating(uri);
    await session.type(uri, INFEASIBLE);
    await logged("version 2: finished");
    expect(await session.request("slater/cancel", { uri })).toBe(true);
    expect(await solving).toMatchObject({ version: 1, result: { status: "cancelled" } });
    expect(await marks()).toEqual(CONFLICT);
  });
});

describe("slater/diagnose", () => {
  test("publishes its findings, or says that there are none", async () => {
    await start({ budget: 0 }, INFEASIBLE);
    expect(await session.request("slater/diagnose", { uri })).toMatchObject({
      version: 1,
      headline: "found infeasible",
    });
    expect(await marks()).toEqual(CONFLICT);
    await session.type(uri, LINE_FIT);
    expect(await session.request("slater/diagnose", { uri })).toMatchObject({ version: 2, headline: "nothing found" });
  });

  test("reports progress and can be cancelled", async () => {
    await start({ budget: 0 }, SLOW);
    const kinds = session.workDone("work");
    const source = new CancellationTokenSource();
    const running = session.request("slater/diagnose", { uri, workDoneToken: "work" }, source.token);
    await until("progress", () => kinds.includes("report"));
    source.cancel();
    const response = await running;
    expect(response.kind === "lost" ? response.cancelled : response.result.unfinished === "cancelled").toBe(true);
    expect([kinds[0], kinds.at(-1)]).toEqual(["begin", "end"]);
  });
});

test("a conflict that two runs word differently is shown as the solve has it", () => {
  const place = { line: 1, column: 1, endLine: 1, endColumn: 2 };
  const finding = (code: string, message: string) => ({
    ...place,
    code,
    message,
    severity: "error" as const,
    constraints: [],
  });
  const solve = [finding("infeasible", "at t = 0.5")];
  const live = [finding("infeasible", "at t = 0.51"), finding("ill-scaled", "")];
  expect(mergeFindings([], { live, solve })).toEqual([solve[0], live[1]]);
});
