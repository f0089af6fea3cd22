import { Type } from "@sinclair/typebox";
import { AssayError } from "../../../errors.js";
import { type Route, route } from "../../../http/route.js";
import { closed, listOf, nullable } from "../../../http/schemas.js";
import { newSource, withSettings } from "../source.js";
import { addKey } from "../store/keys.js";
import { intelOf } from "../store/load.js";
import { createSource, deleteSource, saveSource, sourceNamed } from "../store/sources.js";
import { readTaxii, setTaxii, TaxiiInput, type TaxiiSettings } from "../taxii/settings.js";
import type { ThreatFeeds } from "../threat-feeds.js";
import { presentSource, presentSources, settingsOf } from "./presenting.js";
import { Settings, SourceName, SourceParams, SourceSchema } from "./schemas.js";

const CHANGES = { ...Type.Partial(Settings).properties, taxii: Type.Optional(nullable(TaxiiInput)) };

export function sourceRoutes(feeds: ThreatFeeds): Route[] {
  const { lane, guard, poller } = feeds;
  return [
    route({
      id: "listThreatSources",
      method: "GET",
      path: "/v1/threat-sources",
      summary: "List the sources of threat intelligence",
      scope: "read",
      response: listOf(SourceSchema),
      handle: async ({ caller }) => ({ data: await presentSources(lane, caller.organization) }),
    }),
    route({
      id: "createThreatSource",
      method: "POST",
      path: "/v1/threat-sources",
      summary: "Add a source, to which feeds are sent or whose TAXII collection is polled",
      scope: "policy",
      body: closed({ name: SourceName, ...CHANGES }),
      status: 201,
      response: SourceSchema,
      async handle({ caller: { organization, actor }, body: { name, taxii: given, ...settings } }) {
        const source = withSettings(newSource(name), settings);
        const taxii = given && (await readTaxii(given, guard));
        await lane.run(async (change) => {
          createSource(change, organization, source);
          if (intelOf(organization).keys.size === 0) addKey(change, organization);
          if (taxii) await setTaxii(change, organization, name, taxii);
          const details = { name, ...settingsOf(source), ...audited(taxii) };
          organization.audit.recordAct(change, "threat_source.created", actor, details);
        });
        if (taxii) feeds.wake();
        return presentSource(lane, organization, name);
      },
    }),
    route({
      id: "getThreatSource",
      method: "GET",
      path: "/v1/threat-sources/:name",
      summary: "Get a source, with how its last feed and poll went",
      scope: "read",
      params: SourceParams,
      response: SourceSchema,
      handle: ({ caller, params }) => presentSource(lane, caller.organization, params.name),
    }),
    route({
      id: "changeThreatSource",
      method: "PATCH",
      path: "/v1/threat-sources/:name",
      summary: "Change a source's settings, or disable it",
      scope: "policy",
      params: SourceParams,
      body: closed(CHANGES),
      response: SourceSchema,
      async handle({ caller: { organization, actor }, params: { name }, body: { taxii: given, ...settings } }) {
        const taxii = given && (await readTaxii(given, guard));
        await lane.run(async (change) => {
          const source = withSettings(sourceNamed(organization, name), settings);
          saveSource(change, organization, source);
          if (taxii !== undefined) await setTaxii(change, organization, name, taxii);
          const details = { name, ...settingsOf(source), ...audited(taxii) };
          organization.audit.recordAct(change, "threat_source.changed", actor, details);
        });
        feeds.wake();
        return presentSource(lane, organization, name);
      },
    }),
    route({
      id: "deleteThreatSource",
      method: "DELETE",
      path: "/v1/threat-sources/:name",
      summary: "Delete a source and all of its indicators",
      scope: "policy",
      params: SourceParams,
      response: SourceSchema,
      async handle({ caller: { organization, actor }, params: { name } }) {
        const shown = await presentSource(lane, organization, name);
        await lane.run((change) => {
          deleteSource(change, organization, sourceNamed(organization, name).name);
          organization.audit.recordAct(change, "threat_source.deleted", actor, { name, indicators: shown.indicators });
        });
        return shown;
      },
    }),
    route({
      id: "pollThreatSource",
      method: "POST",
      path: "/v1/threat-sources/:name/poll",
      summary: "Poll a source's TAXII collection now, and wait for the end",
      scope: "policy",
      params: SourceParams,
      response: SourceSchema,
      async handle({ caller, params: { name } }) {
        const { taxii, enabled } = await presentSource(lane, caller.organization, name);
        if (taxii === null) throw new AssayError("conflict", "This source has no TAXII collection.");
        if (!enabled) throw new AssayError("conflict", "This source is disabled.");
        await poller.pollNow(caller, { organization: caller.organization.id, source: name });
        return presentSource(lane, caller.organization, name);
      },
    }),
  ];
}

/** The rest of the URL may be a secret. */
function audited(taxii: TaxiiSettings | null | undefined): { taxii_host?: string | null } {
  return taxii === undefined ? {} : { taxii_host: taxii && new URL(taxii.connection.url).host };
}
