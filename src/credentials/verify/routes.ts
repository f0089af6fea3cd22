import { Type } from "@sinclair/typebox";
import { AssayError } from "../../errors.js";
import { MIB } from "../../http/body.js";
import { type Route, route } from "../../http/route.js";
import { closed, IdParams, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import type { CredentialParts } from "../credentials.js";
import { holdOn, isVisibleTo } from "../evidence/purchases.js";
import { findPresentation, loadPresentations, presentationsOf } from "../presentations.js";
import { VerificationSchema, VerifyRequest } from "./schemas.js";
import { presentVerification, type VerifyEvidence } from "./verification.js";
import { verify } from "./verifying.js";

export function verifyRoutes(parts: CredentialParts): Route[] {
  const { reader } = parts.lane.store;
  return [
    route({
      id: "verify",
      method: "POST",
      path: "/v1/verify",
      summary: "Check an agent's signature and its right to spend, and decide its purchase",
      scope: "verify",
      body: VerifyRequest,
      bodyLimit: MIB,
      takesIdempotencyKey: true,
      goesInStep: true,
      response: VerificationSchema,
      async handle({ caller, body, idempotencyKey }) {
        if ((caller.merchant ?? body.merchant_id) !== body.merchant_id) {
          throw new AssayError("forbidden", "This key is bound to another merchant.", { field: "merchant_id" });
        }
        return presentVerification(await verify(parts, caller, body, idempotencyKey));
      },
    }),
    route({
      id: "listVerifications",
      method: "GET",
      path: "/v1/verifications",
      summary: "List verifications, the latest first",
      scope: "read",
      query: closed({ merchant_id: Type.Optional(Type.String()), ...PAGE_QUERY }),
      response: pageOf(VerificationSchema),
      handle: ({ caller: { organization }, query }) =>
        page(
          query,
          async (before = Number.MAX_SAFE_INTEGER, limit) => {
            const { merchant_id: merchant } = query;
            let rows = presentationsOf(reader, organization).where("api", "=", "verify").where("sequence", "<", before);
            if (merchant !== undefined)
              rows = rows.where("merchant", "=", organization.surroundings.vault.token(merchant));
            return loadPresentations<VerifyEvidence>(
              reader,
              organization,
              await rows.orderBy("sequence", "desc").limit(limit).execute(),
            );
          },
          ({ sequence }) => sequence,
          presentVerification,
        ),
    }),
    route({
      id: "getVerification",
      method: "GET",
      path: "/v1/verifications/:id",
      summary: "Get a verification as it was answered, and what became of its hold",
      scope: "read",
      merchantKeys: "also",
      params: IdParams,
      response: VerificationSchema,
      async handle({ caller, params }) {
        const found = await findPresentation<VerifyEvidence>(reader, caller.organization, params.id);
        if (found?.api !== "verify" || !isVisibleTo(caller, found.event)) {
          throw new AssayError("not_found", "No verification has this id.");
        }
        const hold = await holdOn(reader, caller.organization, found, Math.floor(parts.lane.clock()));
        return { ...presentVerification(found), ...(hold && { hold_status: hold.status }) };
      },
    }),
  ];
}
