import { Readable } from "node:stream";
import { Type } from "@sinclair/typebox";
import { quote, refusal } from "../../../errors.js";
import { type Route, route, type Upload } from "../../../http/route.js";
import { choice, closed } from "../../../http/schemas.js";
import { joinInSlices } from "../../../slices.js";
import { isEnvelopeAddress } from "../addresses.js";
import { describeMessage, findMessage } from "../messages.js";
import { MessageSchema } from "../schemas.js";
import { SENT_BY } from "../terms.js";
import type { RouteParts } from "./listing.js";

export function submissionRoutes({ lane, outboundMail }: RouteParts): Route[] {
  const { upstream, maxBytes } = outboundMail.setup;
  return [
    route({
      id: "submitMessage",
      method: "POST",
      path: "/v1/mail/messages",
      summary: "Judge an outgoing message, given as raw MIME, and deliver, quarantine or discard it",
      scope: "mail_send",
      takesFile: true,
      bodyLimit: maxBytes,
      query: closed({
        from: Type.Optional(Type.String({ description: "The envelope's sender; by default, that of the From header" })),
        to: Type.Optional(
          Type.Array(Type.String(), { description: "By default, those of the To, Cc and Bcc headers" }),
        ),
        sent_by: Type.Optional(choice(SENT_BY)),
      }),
      takesIdempotencyKey: true,
      response: MessageSchema,
      async handle({ caller: { organization, actor }, query, file, idempotencyKey }) {
        const { sent_by: sentBy = upstream ? "assay" : "caller" } = query;
        if (sentBy === "assay" && upstream === undefined) {
          throw refusal("sent_by", 'must be "caller", since this server has no --smtp-upstream');
        }
        const from = query.from && checkedAddress("from", query.from);
        const to = query.to?.flatMap((list) => list.split(",")).map((each) => checkedAddress("to", each));
        const raw = await joinInSlices(await Readable.from((file as Upload).chunks).toArray());
        const id = await outboundMail.submit(organization, {
          raw,
          from,
          to,
          channel: "api",
          sentBy,
          actor,
          idempotencyKey,
        });
        const { primary } = lane.store;
        return describeMessage(primary, organization, await findMessage(primary, organization, id), lane.clock());
      },
    }),
  ];
}

function checkedAddress(field: string, text: string): string {
  if (isEnvelopeAddress(text.trim())) return text.trim();
  throw refusal(field, `takes plain addresses, with any + written as %2B, and ${quote(text)} is none`);
}
