import { buffer } from "node:stream/consumers";
import { Type } from "@sinclair/typebox";
import { AssayError, refusal } from "../../../errors.js";
import { MIB, readText } from "../../../http/body.js";
import { type Route, route, type Upload } from "../../../http/route.js";
import { choice, closed, IdParams, listOf, readTimeBound, TimeBound } from "../../../http/schemas.js";
import type { Lane } from "../../../store/lane.js";
import { readFeed } from "../formats/read-feed.js";
import { HASH, refanged, SPELLINGS, typeOf } from "../identifiers.js";
import { takeFeed } from "../store/feeding.js";
import { intelOf } from "../store/load.js";
import { saveIndicators, sourceNamed } from "../store/sources.js";
import { IDENTIFIER_TYPES } from "../terms.js";
import { presentIndicator } from "./presenting.js";
import { IndicatorSchema, LookupSchema, Report, SourceParams } from "./schemas.js";

const BODY_LIMIT = 64 * MIB;
const MAX_UPLOADS_AT_ONCE = 16;

export function indicatorRoutes(lane: Lane): Route[] {
  let uploads = 0;
  const upload = (id: string, method: "POST" | "PUT", summary: string): Route =>
    route({
      id,
      method,
      path: "/v1/threat-sources/:name/indicators",
      summary,
      scope: "policy",
      params: SourceParams,
      query: closed({ identifier_type: Type.Optional(choice(IDENTIFIER_TYPES)) }),
      takesFile: true,
      bodyLimit: BODY_LIMIT,
      response: Report,
      async handle({ caller, params: { name }, query, file, headers }) {
        if (uploads >= MAX_UPLOADS_AT_ONCE) {
          throw new AssayError("overloaded", "Other feeds are being taken in.", { limit: MAX_UPLOADS_AT_ONCE });
        }
        uploads++;
        try {
          const { chunks, stopping } = file as Upload;
          const text = readText(await buffer(chunks), headers["content-type"] ?? "");
          await lane.peers?.catchUp();
          const { identifierType } = sourceNamed(caller.organization, name);
          const feed = readFeed(text, query.identifier_type ?? identifierType ?? undefined);
          const check = (): void => stopping.throwIfAborted();
          return await takeFeed(lane, caller, { name, feed, replaces: method === "PUT", check });
        } finally {
          uploads--;
        }
      },
    });

  const ruling = (act: "revoke" | "restore", summary: string): Route =>
    route({
      id: `${act}ThreatIndicator`,
      method: "POST",
      path: `/v1/threat-indicators/:id/${act}`,
      summary,
      scope: "policy",
      params: IdParams,
      response: IndicatorSchema,
      handle: ({ caller: { organization, actor }, params: { id } }) =>
        lane.run((change) => {
          const found = intelOf(organization).indicators.byId.get(id);
          if (found === undefined) throw new AssayError("not_found", "There is no indicator with this id.");
          const revokes = act === "revoke";
          if (revokes === (found.revoked_at !== null)) return presentIndicator(found, organization, change.now);
          const next = { ...found, revoked_at: revokes ? change.now : null, revoked_by: revokes ? actor : null };
          saveIndicators(change, organization, sourceNamed(organization, found.source), [next]);
          organization.audit.recordAct(change, `threat_indicator.${act}d`, actor, { id, source: found.source });
          return presentIndicator(next, organization, change.now);
        }),
    });

  return [
    upload("addThreatIndicators", "POST", "Add a feed to a source: STIX 2.1, MISP, threat events, a table or a list"),
    upload("replaceThreatIndicators", "PUT", "Make a feed all that a source says"),
    ruling("revoke", "Revoke an indicator or an advisory, whatever its feed goes on saying"),
    ruling("restore", "Undo a revocation by hand"),
    route({
      id: "lookUpThreats",
      method: "POST",
      path: "/v1/threat-lookups",
      summary: "Find what each source says of an identifier, and since when",
      scope: "read",
      body: closed({
        identifier: Type.String({
          pattern: "^\\s*\\S",
          maxLength: 2048,
          description: "text of up to 2,048 characters",
        }),
        type: Type.Optional(choice(IDENTIFIER_TYPES)),
        time: TimeBound,
      }),
      response: LookupSchema,
      async handle({ caller: { organization }, body }) {
        const identifier = refanged(body.identifier.trim());
        const type = body.type ?? (HASH.test(identifier) ? "user" : (typeOf(identifier) ?? "user"));
        if (!HASH.test(identifier) && SPELLINGS[type](identifier) === null) {
          throw refusal("identifier", `is not of the type ${type}`);
        }
        const time = readTimeBound("time", body.time, "last") ?? lane.clock();
        await lane.peers?.catchUp();
        const intel = intelOf(organization);
        // A hash shows no type.
        const types = body.type === undefined && HASH.test(identifier) ? IDENTIFIER_TYPES : [type];
        const found = [...new Set(types.flatMap((each) => intel.about(each, identifier)))].sort(
          (a, b) => b.since - a.since,
        );
        return {
          type,
          confidence: intel.combine(found.filter((each) => intel.statusOf(each, time) === "active")),
          indicators: found.map((each) => presentIndicator(each, organization, time)),
        };
      },
    }),
    route({
      id: "listThreatAdvisories",
      method: "GET",
      path: "/v1/threat-advisories",
      summary: "List the platform-wide advisories, the latest first",
      scope: "read",
      response: listOf(IndicatorSchema),
      async handle({ caller: { organization } }) {
        await lane.peers?.catchUp();
        const { advisoriesByTime } = intelOf(organization).indicators;
        return { data: advisoriesByTime.map((each) => presentIndicator(each, organization, lane.clock())) };
      },
    }),
  ];
}
