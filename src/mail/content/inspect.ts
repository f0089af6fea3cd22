import { shippedModel, spamProbability } from "./classifier/model.js";
import { viewsOf } from "./classifier/views.js";
import { contentsOf } from "./contents.js";
import type { Inspection } from "./findings.js";
import { linksIn } from "./links/collect.js";
import { addressesIn, parseMessage } from "./message.js";

/** The longest line that mail may have. */
const MAX_FIELD_LENGTH = 998;

export async function inspect(raw: Buffer, ownDomains: readonly string[]): Promise<Inspection> {
  const { from, subject, messageId, headerLines, bodies } = await parseMessage(raw);
  const contents = bodies.map(contentsOf);
  return {
    from,
    to: addressesIn(headerLines, ["to", "cc"]),
    bcc: addressesIn(headerLines, ["bcc"]),
    subject: subject.slice(0, MAX_FIELD_LENGTH),
    messageId: messageId?.slice(0, MAX_FIELD_LENGTH) ?? null,
    hops: headerLines.filter(({ key }) => key === "received").length,
    spamProbability: spamProbability(shippedModel(), viewsOf({ from, subject }, contents)),
    ...linksIn(contents, { from, subject }, ownDomains),
  };
}
