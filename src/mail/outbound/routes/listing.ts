import { Type } from "@sinclair/typebox";
import type { Organization } from "../../../organizations/organization.js";
import type { HoldParts } from "../../../review/holds/ruling.js";
import { senderOf } from "../addresses.js";
import type { OutboundMail } from "../outbound-mail.js";

export interface RouteParts extends HoldParts {
  outboundMail: OutboundMail;
}

export const Sender = Type.Optional(Type.String({ minLength: 1, maxLength: 256, description: "an address" }));

export function senderToken({ surroundings }: Organization, address: string): string {
  return surroundings.vault.token(senderOf(address.trim()));
}
