import type { Token } from "../language/syntax/tokens";
import type { Extent } from "./source";
import { closes, isKeyword, isSymbol, opens } from "./syntax";

export interface Local {
  readonly kind: "index" | "argument";
  readonly token: Token;
  readonly scope: Extent;
}

/** The statement itself, or what stands between a pair of brackets. */
interface Level {
  readonly scope: { start: number; end: number };
  /** What a name at the start of an item declares here. */
  declares?: Local["kind"];
}

/** The indices and arguments that a statement declares, told from its tokens alone. A bracket may be left open. */
export function localsIn(tokens: readonly Token[]): Local[] {
  const locals: Local[] = [];
  const whole = { start: tokens[0].start, end: Infinity };
  const levels: Level[] = [{ scope: whole }];
  tokens.forEach((token, k) => {
    const level = levels[levels.length - 1];
    const previous = tokens[k - 1];
    const startsItem = isKeyword(previous, "for") || isSymbol(previous, ",") || opens(previous);
    const declares = startsItem ? level.declares : undefined;
    if (token.kind === "name" && declares) locals.push({ kind: declares, token, scope: level.scope });
    else if (isKeyword(token, "for")) level.declares = "index";
    else if (isKeyword(token, "where")) level.declares = undefined;
    else if (closes(token) && levels.length > 1) {
      levels.pop();
      if (level.scope !== levels[levels.length - 1].scope) level.scope.end = token.start;
    } else if (opens(token)) {
      const inHead = k === 2 && isKeyword(tokens[0], "def", "param");
      if (inHead) levels.push({ scope: whole, declares: tokens[0].text === "def" ? "argument" : "index" });
      // The names of `for (i, j) in E` belong to the level around them.
      else levels.push(declares ? { ...level } : { scope: { start: token.end, end: Infinity } });
    }
  });
  return locals;
}
