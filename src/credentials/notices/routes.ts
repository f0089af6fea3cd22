import { Type } from "@sinclair/typebox";
import { AssayError, ERROR_STATUS } from "../../errors.js";
import { type Route, route } from "../../http/route.js";
import { closed } from "../../http/schemas.js";
import type { CredentialParts } from "../credentials.js";
import { findPurchase } from "../evidence/purchases.js";
import { namedSummary } from "./describing.js";
import { disown } from "./disowning.js";
import { answerPage, EXPIRED_PAGE, PAGE_HEADERS, questionPage, UNAVAILABLE_PAGE, UNKNOWN_PAGE } from "./pages.js";
import { noticeWithSecret } from "./records.js";
import { LINK_PATH } from "./terms.js";

const Page = Type.String({ description: "A page for a person" });

export function purchaseLinkRoutes(parts: CredentialParts): Route[] {
  const linkRoute = (method: "GET" | "POST", id: string, summary: string): Route =>
    route({
      id,
      method,
      path: `${LINK_PATH}/:secret`,
      summary,
      scope: "public",
      params: closed({ secret: Type.String() }),
      response: Page,
      responseType: "text/html; charset=utf-8",
      otherResponses: {
        404: { description: "No notice has this link", body: Page },
        410: { description: "The link has expired", body: Page },
        503: { description: "It should be tried again", body: Page },
      },
      async handle({ params, setHeader, setStatus }) {
        for (const [name, value] of Object.entries(PAGE_HEADERS)) setHeader(name, value);
        const [status, html] = await follow(parts, params.secret, method === "POST").catch(unlessUnavailable);
        setStatus(status);
        return html;
      },
    });
  return [
    // Mail scanners follow links, so opening one changes nothing.
    linkRoute("GET", "showPurchase", "Show a principal the purchase that a notice is about"),
    linkRoute("POST", "disownPurchase", "Report that purchase as not the principal's"),
  ];
}

async function follow(parts: CredentialParts, secret: string, disowns: boolean): Promise<[number, string]> {
  const { lane, organizations } = parts;
  const { reader } = lane.store;
  let notice = await noticeWithSecret(reader, secret);
  if (notice === undefined) return [404, UNKNOWN_PAGE];
  const organization = await organizations.find(notice.organization, lane);
  const purchase = await findPurchase(reader, organization, { sequence: notice.sequence });
  if (purchase === undefined || notice.expires_at <= lane.clock()) return [410, EXPIRED_PAGE];
  if (disowns && notice.disowned_at === null) notice = await disown(parts, organization, purchase);
  const summary = await namedSummary(reader, organization, purchase);
  return [200, notice.disowned_at === null ? questionPage(summary) : answerPage(summary, notice.has_stopped === 1)];
}

function unlessUnavailable(error: unknown): [number, string] {
  if (error instanceof AssayError && ERROR_STATUS[error.code] === 503) return [503, UNAVAILABLE_PAGE];
  throw error;
}
