import { Type } from "@sinclair/typebox";
import { asStored } from "../../decisions/entity-filter.js";
import type { Windows } from "../../decisions/windows.js";
import { AssayError } from "../../errors.js";
import { type Route, type RouteRequest, route } from "../../http/route.js";
import { closed, IdParams } from "../../http/schemas.js";
import type { Organization } from "../../organizations/organization.js";
import { type DeskParts, deskLock, withoutCardNumbers } from "../../review/desk.js";
import { Restricting } from "../../review/restrictions/restricting.js";
import { RestrictionReason } from "../../review/restrictions/routes.js";
import { Note } from "../../review/schemas.js";
import { blacklisting, blacklistingsOf } from "./blacklist.js";
import { type DeviceJson, DeviceSchema } from "./schema.js";
import { scriptRoute } from "./script-route.js";
import { NEVER_SEEN, sightingsOf } from "./sightings.js";

const Flag = Type.Pick(DeviceSchema, ["id", "blacklist_flag"]);

export function deviceRoutes({ lane, windows, notifier, idempotency }: DeskParts & { windows: Windows }): Route[] {
  const { store } = lane;

  const find = async (
    organization: Organization,
    given: string,
    limit?: number,
  ): Promise<Omit<DeviceJson, "reputation">> => {
    const id = asStored(organization, "device", given);
    const sightings = await sightingsOf(store, organization, id, limit);
    const blacklist_flag = (await blacklistingsOf(store.reader, organization, id, lane.clock())).length > 0;
    if (sightings === undefined && !blacklist_flag) throw new AssayError("not_found", "No event names this device.");
    return { id, ...(sightings ?? NEVER_SEEN), blacklist_flag };
  };

  const reputationOf = (organization: Organization, id: string): Promise<number | null> =>
    windows.read(organization, (pipeline) => {
      const device = { kind: "device", id, currency: organization.record.currency } as const;
      const { device_reputation } = pipeline.featuresOf(device, pipeline.history.streamTime);
      return typeof device_reputation === "number" ? device_reputation : null;
    });

  /** @param act is given the ids of the restrictions that have the device on the blacklist now */
  const setFlag = async (
    flag: boolean,
    request: RouteRequest<unknown, unknown, { id: string }>,
    act: (restricting: Restricting, id: string, listings: string[]) => Promise<void>,
  ): Promise<unknown> => {
    const { organization } = request.caller;
    const { id } = await find(organization, request.params.id, 1);
    return idempotency.once(
      `setBlacklistFlag ${flag} ${id}`,
      request,
      async (change) => {
        const listings = await blacklistingsOf(change.database, organization, id, change.now);
        await act(await Restricting.begin(change, organization, notifier), id, listings);
        return { id, blacklist_flag: flag };
      },
      [deskLock(organization.id)],
    );
  };

  return [
    scriptRoute(),
    route({
      id: "getDevice",
      method: "GET",
      path: "/v1/devices/:id",
      summary: "Get a device's history and reputation",
      scope: "read",
      params: IdParams,
      response: DeviceSchema,
      async handle({ caller: { organization }, params }): Promise<DeviceJson> {
        const device = await find(organization, params.id);
        return { ...device, reputation: await reputationOf(organization, device.id) };
      },
    }),
    route({
      id: "blacklistDevice",
      method: "POST",
      path: "/v1/devices/:id/blacklist",
      summary: "Block a device's events, from the next one on",
      scope: "review",
      params: IdParams,
      body: closed({ reason: RestrictionReason }),
      takesIdempotencyKey: true,
      response: Flag,
      handle(request) {
        const { organization, actor } = request.caller;
        const reason = withoutCardNumbers(organization, request.body.reason);
        return setFlag(true, request, async (restricting, id, listings) => {
          if (listings.length === 0) await restricting.set(blacklisting(id, reason), actor);
        });
      },
    }),
    route({
      id: "unblacklistDevice",
      method: "POST",
      path: "/v1/devices/:id/unblacklist",
      summary: "Take a device off the blacklist",
      scope: "review",
      params: IdParams,
      body: closed({ note: Type.Optional(Note) }),
      mayLackBody: true,
      takesIdempotencyKey: true,
      response: Flag,
      handle(request) {
        const author = { actor: request.caller.actor, note: request.body.note };
        return setFlag(false, request, async (restricting, _id, listings) => {
          for (const listing of listings) await restricting.lift(listing, author);
        });
      },
    }),
  ];
}
