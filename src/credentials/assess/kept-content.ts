import type { Vault } from "../../engine/vault.js";
import { protectObject } from "../../event/card-number.js";
import type { JsonObject } from "../../event/json.js";
import { SIGNATURES } from "./risk-data.js";

const SECRETS = [...SIGNATURES, "checkout_jwt", "payment_response", "risk_data"];
const SECRET_NAME =
  /token|secret|password|authorization|cryptogram|cv[cv]|security.?code|(?:api|private).?key|(?:card|account).?number|^pin$/i;

/** What is worth keeping of a mandate, and safe to keep. */
export function keptContent(content: JsonObject, { token }: Vault): JsonObject {
  const isKept = (name: string): boolean => !SECRETS.includes(name) && !SECRET_NAME.test(name);
  return protectObject(JSON.parse(JSON.stringify(content, (name, value) => (isKept(name) ? value : undefined))), token);
}
