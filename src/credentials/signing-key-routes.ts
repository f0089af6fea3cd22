import { type Static, Type } from "@sinclair/typebox";
import { formatTime } from "../event/time.js";
import type { Idempotency } from "../http/idempotency.js";
import { type Route, route } from "../http/route.js";
import { choice, closed, IdParams, listOf, nullable, Time } from "../http/schemas.js";
import { timeOrNull } from "../review/desk.js";
import type { Lane } from "../store/lane.js";
import type { SigningKey, SigningKeys } from "./signing-keys.js";

export const JWKS_PATH = "/.well-known/jwks.json";

const Text = Type.String();
const Jwks = closed({ keys: Type.Array(closed({ kty: Text, crv: Text, x: Text, kid: Text, alg: Text, use: Text })) });
const Key = closed({
  id: Type.String({ description: "Its kid" }),
  status: choice(["signing", "published", "revoked"]),
  created_at: Time,
  revoked_at: nullable(Time),
});

export type SigningKeyJson = Static<typeof Key>;

export function signingKeyRoutes(parts: { lane: Lane; signingKeys: SigningKeys; idempotency: Idempotency }): Route[] {
  const { lane, signingKeys, idempotency } = parts;
  const common = { path: "/v1/signing-keys", scope: "organizations" } as const;
  const present = ({ kid, number, created_at, revoked_at }: SigningKey): SigningKeyJson => ({
    id: kid,
    status: revoked_at !== null ? "revoked" : number < signingKeys.current.number ? "published" : "signing",
    created_at: formatTime(created_at),
    revoked_at: timeOrNull(revoked_at),
  });
  return [
    route({
      id: "getJwks",
      method: "GET",
      path: JWKS_PATH,
      summary: "The public keys of the server's verdicts and evidence",
      scope: "public",
      response: Jwks,
      async handle({ setHeader }) {
        // Another node may already sign with a new key.
        await lane.peers?.catchUp().catch(() => undefined);
        setHeader("cache-control", "no-cache");
        const published = signingKeys.all.filter(({ revoked_at }) => revoked_at === null);
        return { keys: published.map(({ jwk, kid }) => ({ ...jwk, kid, alg: "EdDSA", use: "sig" })).reverse() };
      },
    }),
    route({
      ...common,
      id: "listSigningKeys",
      method: "GET",
      summary: "List the server's signing keys, the latest first",
      response: listOf(Key),
      async handle() {
        await lane.peers?.catchUp();
        return { data: signingKeys.all.map(present).reverse() };
      },
    }),
    route({
      ...common,
      id: "rotateSigningKey",
      method: "POST",
      summary: "Sign with a new key from now on. The earlier ones stay published",
      takesIdempotencyKey: true,
      status: 201,
      response: Key,
      handle: (request) =>
        idempotency.once("rotateSigningKey", request, (change) => present(signingKeys.rotate(change, request.caller))),
    }),
    route({
      ...common,
      id: "revokeSigningKey",
      method: "DELETE",
      path: `${common.path}/:id`,
      summary: "Stop publishing a key that has leaked",
      params: IdParams,
      response: Key,
      handle: ({ caller, params }) => lane.run((change) => present(signingKeys.revoke(change, caller, params.id))),
    }),
  ];
}
