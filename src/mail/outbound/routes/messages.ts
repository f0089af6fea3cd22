import { Type } from "@sinclair/typebox";
import { AssayError } from "../../../errors.js";
import { type Route, route } from "../../../http/route.js";
import { choices, closed, IdParams, PAGE_QUERY, pageOf } from "../../../http/schemas.js";
import type { KeyHolder } from "../../../organizations/api-keys.js";
import { Approval, Ruling } from "../../../review/holds/routes.js";
import { ruleOnHold } from "../../../review/holds/ruling.js";
import { pageByStatus } from "../../../review/paging.js";
import { contentGone } from "../contents.js";
import { describeMessage, describeMessages, findMessage, type MessageRow, messagesOf } from "../messages.js";
import { requeue } from "../queue.js";
import { type MessageJson, MessageSchema, type PreviewJson, PreviewSchema } from "../schemas.js";
import { guardedDomains } from "../settings.js";
import { threatConfidence } from "../signals.js";
import { MESSAGE_STATUSES } from "../terms.js";
import { type RouteParts, Sender, senderToken } from "./listing.js";

const PATH = "/v1/mail/messages";
const UNREAD: Partial<MessageJson> = { mail_from: "", header_from: "", recipients: [], subject: "", message_id: null };

export function messageRoutes(parts: RouteParts): Route[] {
  const { lane, outboundMail } = parts;
  const { reader } = lane.store;
  /** A key that may only send sees only what it sent. */
  const find = async ({ organization, actor, scopes }: KeyHolder, id: string): Promise<MessageRow> => {
    const row = await findMessage(reader, organization, id);
    if (scopes.includes("mail_read") || row.submitted_by === actor) return row;
    throw new AssayError("forbidden", 'A message that another key sent needs the scope "mail_read".');
  };
  /** For the answer to an act, whose caller may not be allowed to read mail. */
  const show = async ({ organization, scopes }: KeyHolder, id: string): Promise<MessageJson> => {
    const shown = await describeMessage(
      reader,
      organization,
      await findMessage(reader, organization, id),
      lane.clock(),
    );
    return scopes.includes("mail_read") ? shown : { ...shown, ...UNREAD };
  };
  const open = async (caller: KeyHolder, id: string, act: "previewed" | "downloaded"): Promise<Buffer> => {
    const { organization, actor } = caller;
    const raw = await outboundMail.contents.read(organization, await find(caller, id));
    if (raw === undefined) throw contentGone();
    await lane.run((change) => organization.audit.recordAct(change, `mail.${act}`, actor, { id }));
    return raw;
  };
  const rulingRoute = (verb: string, outcome: "approved" | "rejected", summary: string): Route =>
    route({
      id: `${verb}Message`,
      method: "POST",
      path: `${PATH}/:id/${verb}`,
      summary,
      scope: "mail_modify",
      params: IdParams,
      body: Type.Omit(outcome === "approved" ? Approval : (Ruling as typeof Approval), ["from"]),
      mayLackBody: true,
      takesIdempotencyKey: true,
      response: MessageSchema,
      async handle(request) {
        const { caller, params, body } = request;
        const { action, status } = await show(caller, params.id);
        if (action !== "review") throw new AssayError("conflict", `The message was not quarantined. It is ${status}.`);
        await ruleOnHold(parts, request, params.id, {
          outcome,
          label: outcome === "approved" ? "genuine" : null,
          ...body,
        });
        return show(caller, params.id);
      },
    });

  return [
    route({
      id: "listMessages",
      method: "GET",
      path: PATH,
      summary: "List outgoing messages, the latest first",
      scope: "mail_read",
      query: closed({
        status: Type.Optional(choices(MESSAGE_STATUSES)),
        sender: Sender,
        enforcement_id: Type.Optional(Type.String()),
        ...PAGE_QUERY,
      }),
      response: pageOf(MessageSchema),
      handle({ caller: { organization }, query }) {
        let all = messagesOf(reader, organization).orderBy("sequence", "desc");
        if (query.sender !== undefined) all = all.where("token", "=", senderToken(organization, query.sender));
        if (query.enforcement_id !== undefined) all = all.where("enforcement", "=", query.enforcement_id);
        return pageByStatus(
          query,
          ({ sequence }: MessageRow) => sequence,
          (status, before, limit) =>
            (status ? all.where("status", "=", status) : all).where("sequence", "<", before).limit(limit).execute(),
          (rows) => describeMessages(reader, organization, rows, lane.clock()),
        );
      },
    }),
    route({
      id: "getMessage",
      method: "GET",
      path: `${PATH}/:id`,
      summary: "Get a message, and what became of it",
      scope: "mail_read",
      orScope: "mail_send",
      params: IdParams,
      response: MessageSchema,
      handle: async ({ caller, params }) =>
        describeMessage(reader, caller.organization, await find(caller, params.id), lane.clock()),
    }),
    route({
      id: "previewMessage",
      method: "GET",
      path: `${PATH}/:id/preview`,
      summary: "Read a message as text without markup, with its links and the names of its attachments",
      scope: "mail_read",
      params: IdParams,
      response: PreviewSchema,
      async handle({ caller, params }): Promise<PreviewJson> {
        const { intel } = caller.organization.surroundings.reference;
        const domains = await guardedDomains(reader, caller.organization);
        const preview = await outboundMail.reader.preview(await open(caller, params.id, "previewed"), domains);
        const links = preview.links.map((link) => {
          const { url, host, faults, posesAs } = link;
          return {
            url,
            host,
            faults,
            poses_as: posesAs,
            threat_confidence: threatConfidence(intel, link, lane.clock()),
          };
        });
        return { ...preview, links };
      },
    }),
    route({
      id: "downloadMessage",
      method: "GET",
      path: `${PATH}/:id/raw`,
      summary: "Download a message, byte for byte",
      scope: "mail_read",
      orScope: "mail_send",
      params: IdParams,
      response: Type.String({ format: "binary" }),
      responseType: "message/rfc822",
      async handle({ caller, params, setHeader }) {
        const raw = await open(caller, params.id, "downloaded");
        setHeader("content-disposition", `attachment; filename="${params.id}.eml"`);
        setHeader("x-content-type-options", "nosniff");
        return raw;
      },
    }),
    rulingRoute("approve", "approved", "Let a quarantined message go, and by default label it genuine"),
    rulingRoute("reject", "rejected", "Reject a quarantined message, and label it if told to"),
    route({
      id: "retryMessage",
      method: "POST",
      path: `${PATH}/:id/retry`,
      summary: "Offer a failed message to the upstream again, for the recipients that did not get it",
      scope: "mail_modify",
      params: IdParams,
      response: MessageSchema,
      async handle({ caller, params }) {
        await lane.run((change) => requeue(outboundMail.parts, change, caller, params.id));
        return show(caller, params.id);
      },
    }),
  ];
}
