import { createHash, randomBytes, sign } from "node:crypto";
import { newKeyPair } from "./key-pairs.js";

const [PRESENT, VERIFIED, HAS_KEY] = [0x01, 0x04, 0x40];

const sha256 = (data) => createHash("sha256").update(data).digest();
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const cborText = (text) => joined([0x60 + text.length], text);
const cborBytes = (bytes) => joined([0x58, bytes.length], bytes);

/** A passkey in software, by the WebAuthn specification. Each answer takes faults to put into it. */
export function newAuthenticator(pageOrigin) {
  const { publicKey, privateKey } = newKeyPair("ec", { namedCurve: "P-256" });
  const [x, y] = ["x", "y"].map((name) => Buffer.from(publicKey.export({ format: "jwk" })[name], "base64url"));
  const id = randomBytes(16);
  let count = 0;
  const start = (type, challenge, domain, { origin = pageOrigin, rpId = domain, isVerified = true, counter }) => {
    const flags = PRESENT | (isVerified ? VERIFIED : 0) | (type === "create" ? HAS_KEY : 0);
    const clientDataJSON = Buffer.from(JSON.stringify({ type: `webauthn.${type}`, challenge, origin }));
    return [clientDataJSON, joined(sha256(rpId), [flags, 0, 0, 0, counter ?? ++count])];
  };
  const formOf = (parts) => {
    const response = Object.fromEntries(
      Object.entries(parts).map(([name, part]) => [name, part.toString("base64url")]),
    );
    const ids = { id: id.toString("base64url"), rawId: id.toString("base64url") };
    return { step: "passkey", answer: JSON.stringify({ ...ids, type: "public-key", response }) };
  };
  return {
    create({ challenge, rp }, { format = "none", ...faults } = {}) {
      const [clientDataJSON, head] = start("create", challenge, rp.id, faults);
      const key = joined([0xa5, 1, 2, 3, 0x26, 0x20, 1, 0x21], cborBytes(x), [0x22], cborBytes(y));
      const authData = joined(head, Buffer.alloc(16), [0, id.length], id, key);
      const fields = [cborText("fmt"), cborText(format), cborText("attStmt"), [0xa0], cborText("authData")];
      return formOf({ clientDataJSON, attestationObject: joined([0xa3], ...fields, cborBytes(authData)) });
    },
    get({ challenge, rpId }, { key = privateKey, ...faults } = {}) {
      const [clientDataJSON, authenticatorData] = start("get", challenge, rpId, faults);
      const signature = sign("sha256", joined(authenticatorData, sha256(clientDataJSON)), key);
      return formOf({ clientDataJSON, authenticatorData, signature });
    },
  };
}
