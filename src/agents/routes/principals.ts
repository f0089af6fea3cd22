import { Type } from "@sinclair/typebox";
import { principalsWithEmail } from "../../credentials/notices/addressees.js";
import { AssayError } from "../../errors.js";
import { protectField } from "../../event/card-number.js";
import { FIELDS } from "../../event/fields.js";
import { formatTime } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { closed, IdParams, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import { newId } from "../../ids.js";
import type { Organization } from "../../organizations/organization.js";
import { lastNumber, withoutCardNumbers } from "../../review/desk.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import { invalid, NewPrincipal } from "../inputs.js";
import { type PrincipalJson, PrincipalSchema } from "../schemas.js";
import { principalsOf } from "../store/queries.js";
import type { AgentParts } from "./parts.js";

type PrincipalRow = Tables["principals"];

export function principalRoutes({ lane, idempotency }: AgentParts): Route[] {
  const { reader } = lane.store;
  return [
    route({
      id: "createPrincipal",
      method: "POST",
      path: "/v1/principals",
      summary: "Register the person or company that agents act for",
      scope: "agents",
      body: NewPrincipal,
      takesIdempotencyKey: true,
      status: 201,
      response: PrincipalSchema,
      handle: (request) =>
        idempotency.once("createPrincipal", request, async (change) => {
          const { organization, actor } = request.caller;
          const row: PrincipalRow = {
            organization: organization.id,
            id: newId("principal", change.now),
            number: (await lastNumber(change.database, "principals", organization)) + 1,
            name: sealedName(organization, request.body.name),
            user: sealedUser(organization, request.body.user ?? null),
            email: await sealedEmail(change, organization, request.body.email ?? null),
            created_at: change.now,
          };
          change.writes.insert("principals", row);
          organization.audit.recordAct(change, "principal.created", actor, { id: row.id });
          return present(organization, row);
        }),
    }),
    route({
      id: "listPrincipals",
      method: "GET",
      path: "/v1/principals",
      summary: "List principals, the latest first",
      scope: "read",
      query: closed(PAGE_QUERY),
      response: pageOf(PrincipalSchema),
      handle: ({ caller: { organization }, query }) =>
        page(
          query,
          (before = Number.MAX_SAFE_INTEGER, limit) =>
            principalsOf(reader, organization)
              .where("number", "<", before)
              .orderBy("number", "desc")
              .limit(limit)
              .execute(),
          ({ number }) => number,
          (row) => present(organization, row),
        ),
    }),
    route({
      id: "getPrincipal",
      method: "GET",
      path: "/v1/principals/:id",
      summary: "Get a principal",
      scope: "read",
      params: IdParams,
      response: PrincipalSchema,
      handle: async ({ caller: { organization }, params }) =>
        present(organization, await find(reader, organization, params.id)),
    }),
    route({
      id: "changePrincipal",
      method: "PATCH",
      path: "/v1/principals/:id",
      summary: "Change a principal's name, its key in events or its address",
      scope: "agents",
      params: IdParams,
      body: Type.Partial(NewPrincipal),
      response: PrincipalSchema,
      handle: ({ caller: { organization, actor }, params: { id }, body }) =>
        lane.run(async (change) => {
          const row = await find(change.database, organization, id);
          const name = body.name === undefined ? row.name : sealedName(organization, body.name);
          const user = body.user === undefined ? row.user : sealedUser(organization, body.user);
          const email = body.email === undefined ? row.email : await sealedEmail(change, organization, body.email);
          const update = change.database.updateTable("principals").set({ name, user, email });
          change.writes.execute(update.where((each) => each.and({ organization: organization.id, id })));
          organization.audit.recordAct(change, "principal.changed", actor, { id, fields: Object.keys(body) });
          return present(organization, { ...row, name, user, email });
        }),
    }),
  ];
}

export function sealedName(organization: Organization, name: string): string {
  return organization.surroundings.vault.seal(withoutCardNumbers(organization, name));
}

/** As an event would store it, so that the two match. */
function sealedUser({ surroundings: { vault } }: Organization, given: string | null): string | null {
  if (given === null) return null;
  const user = FIELDS.user.read(given) as string | null;
  if (user === null) throw invalid("user", FIELDS.user.expected);
  return vault.seal(protectField("user", user, vault.token));
}

async function sealedEmail(change: Change, organization: Organization, given: string | null): Promise<string | null> {
  if (given === null) return null;
  // Decisions look for an address only once they know that there is one.
  const another = await principalsWithEmail(change.database, organization).limit(1).executeTakeFirst();
  if (another === undefined) organization.anchors.changedBy(change);
  return organization.surroundings.vault.seal(given);
}

async function find(database: Database, organization: Organization, id: string): Promise<PrincipalRow> {
  const row = await principalsOf(database, organization).where("id", "=", id).executeTakeFirst();
  if (row === undefined) throw new AssayError("not_found", "No principal has this id.");
  return row;
}

function present(
  { surroundings: { vault } }: Organization,
  { id, name, user, email, created_at }: PrincipalRow,
): PrincipalJson {
  return {
    id,
    name: vault.open(name),
    user: user === null ? null : vault.open(user),
    email: email === null ? null : vault.open(email),
    created_at: formatTime(created_at),
  };
}
