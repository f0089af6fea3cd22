import type { Message } from "../language/check-pack.js";
import type { Compiler } from "../language/compile.js";
import type { TypeSet } from "../language/node.js";
import type { Scope } from "../language/scope.js";
import { display } from "../language/values.js";

/** What every compiled statement says of where it applies. */
export interface Statement {
  on: TypeSet;
  readsWindows: boolean;
}

export function compileMessage(message: Message, compiler: Compiler): (scope: Scope) => string {
  const parts = message.map((part) => {
    if (typeof part === "string") return () => part;
    const evaluate = compiler.compile(part);
    return (scope: Scope) => display(evaluate(scope), part.type);
  });
  return (scope) => parts.reduce((text, part) => text + part(scope), "");
}

export function wordsOf(code: string): string {
  return code.replaceAll("_", " ");
}
