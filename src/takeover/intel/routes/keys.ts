import { Type } from "@sinclair/typebox";
import { AssayError, refusal } from "../../../errors.js";
import { formatTime } from "../../../event/time.js";
import { type Route, route } from "../../../http/route.js";
import { choice, closed, listOf } from "../../../http/schemas.js";
import { newId } from "../../../ids.js";
import type { Organization } from "../../../organizations/organization.js";
import type { Lane } from "../../../store/lane.js";
import { addKey, usesOfKeys } from "../store/keys.js";
import { intelOf } from "../store/load.js";
import { saveSource, sourceNamed } from "../store/sources.js";
import { MAX_SHARED_KEYS } from "../terms.js";
import { presentSource } from "./presenting.js";
import { KeySchema, SourceParams, SourceSchema, type ThreatKeyJson } from "./schemas.js";

const ENCODINGS = { utf8: /^/, hex: /^(?:[\da-f]{2})+$/i, base64: /^[\w+/-]+={0,2}$/ } as const;

export function keyRoutes(lane: Lane): Route[] {
  return [
    route({
      id: "listThreatKeys",
      method: "GET",
      path: "/v1/threat-keys",
      summary: "List the keys under which identifiers are stored, the newest first",
      scope: "read",
      response: listOf(KeySchema),
      handle: ({ caller }) => presentKeys(lane, caller.organization),
    }),
    route({
      id: "rotateThreatKey",
      method: "POST",
      path: "/v1/threat-keys/rotate",
      summary: "Store identifiers under a new key from now on. Earlier indicators still match.",
      scope: "keys",
      response: listOf(KeySchema),
      async handle({ caller: { organization, actor } }) {
        await lane.run((change) => {
          organization.audit.recordAct(change, "threat_key.rotated", actor, { version: addKey(change, organization) });
        });
        return presentKeys(lane, organization);
      },
    }),
    route({
      id: "addSharedKey",
      method: "POST",
      path: "/v1/threat-sources/:name/shared-keys",
      summary: "Add a key under which a source hashes its identifiers",
      scope: "policy",
      params: SourceParams,
      body: closed({
        key: Type.String({ minLength: 8, maxLength: 1024, description: "text of 8 to 1,024 characters" }),
        encoding: Type.Optional(choice(["utf8", "hex", "base64"])),
      }),
      status: 201,
      response: SourceSchema,
      async handle({ caller: { organization, actor }, params: { name }, body: { key, encoding = "utf8" } }) {
        if (!ENCODINGS[encoding].test(key)) throw refusal("key", `is not ${encoding}`);
        const hex = Buffer.from(key, encoding).toString("hex");
        await lane.run((change) => {
          const source = sourceNamed(organization, name);
          if (source.sharedKeys.some((known) => known.hex === hex)) return;
          if (source.sharedKeys.length >= MAX_SHARED_KEYS) {
            const limit = MAX_SHARED_KEYS;
            throw new AssayError("conflict", `A source has at most ${limit} shared keys. Delete one first.`, { limit });
          }
          const added = { id: newId("shk", change.now), hex, created_at: change.now };
          saveSource(change, organization, { ...source, sharedKeys: [...source.sharedKeys, added] });
          organization.audit.recordAct(change, "threat_source.key_added", actor, { name, id: added.id });
        });
        return presentSource(lane, organization, name);
      },
    }),
    route({
      id: "deleteSharedKey",
      method: "DELETE",
      path: "/v1/threat-sources/:name/shared-keys/:id",
      summary: "Delete a shared key. What was hashed under it no longer matches.",
      scope: "policy",
      params: closed({ ...SourceParams.properties, id: Type.String() }),
      response: SourceSchema,
      async handle({ caller: { organization, actor }, params: { name, id } }) {
        await lane.run((change) => {
          const source = sourceNamed(organization, name);
          const sharedKeys = source.sharedKeys.filter((each) => each.id !== id);
          if (sharedKeys.length === source.sharedKeys.length)
            throw new AssayError("not_found", "This source has no such key.");
          saveSource(change, organization, { ...source, sharedKeys });
          organization.audit.recordAct(change, "threat_source.key_deleted", actor, { name, id });
        });
        return presentSource(lane, organization, name);
      },
    }),
  ];
}

async function presentKeys(lane: Lane, organization: Organization): Promise<{ data: ThreatKeyJson[] }> {
  await lane.peers?.catchUp();
  const uses = usesOfKeys(intelOf(organization));
  const rows = await lane.store.primary
    .selectFrom("threat_keys")
    .select(["version", "created_at"])
    .where("organization", "=", organization.id)
    .orderBy("version", "desc")
    .execute();
  return {
    data: rows.map(({ version, created_at }, index) => ({
      version,
      current: index === 0,
      indicators: uses.get(version) ?? 0,
      created_at: formatTime(created_at),
    })),
  };
}
