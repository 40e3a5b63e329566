import { expect, test } from "vitest";
import type { CodeLens } from "vscode-languageserver/node";
import { Session } from "./session";

test("the lens of a KYP problem names its structure", async ({ onTestFinished }) => {
  const session = new Session();
  onTestFinished(() => session.dispose());
  await session.initialize();
  await session.type(
    "untitled:kyp",
    `param A = [0, 1; -2, -3]
    var X[2, 2] symmetric
    maximize trace(X)
    [A' * X + X * A + eye(2), X; X, eye(2)] >> 0`,
  );
  const lenses = await session.ask<CodeLens[]>("codeLens", "untitled:kyp");
  expect(lenses.at(-1).command.title).toBe("KYP structure: 2 states, 2 inputs, X can be eliminated");
});
