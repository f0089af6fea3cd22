import { maskCardNumbers } from "./errors.js";

/** Tells the operator something. Never give it a request's body, headers or URL. */
export type Log = (message: string, error?: unknown) => void;

export const logToStderr: Log = (message, error) => {
  const cause = error instanceof Error ? error.stack : error;
  console.error(maskCardNumbers(`${new Date().toISOString()} ${message}${cause === undefined ? "" : `\n${cause}`}`));
};
