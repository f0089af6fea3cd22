import type { Contents } from "../contents.js";
import { featuresOf, tokensOf } from "./features.js";

/** The ways in which a message can be read. Each is scored by itself. */
export function viewsOf(subject: string, bodies: readonly Pick<Contents, "shown" | "whole">[]): Int32Array[] {
  const texts = new Set(bodies.flatMap(({ shown, whole }) => [shown, whole]));
  if (texts.size === 0) texts.add("");
  return [...texts].map((text) => featuresOf(tokensOf(`${subject}\n${text}`)));
}
