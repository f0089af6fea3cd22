import { type TObject, Type } from "@sinclair/typebox";
import { AssayError, ERROR_STATUS } from "../../../errors.js";
import { FORM_TYPE } from "../../../http/body.js";
import { type Route, route } from "../../../http/route.js";
import { closed } from "../../../http/schemas.js";
import type { Exchange } from "../../../people/cookies.js";
import { PAGE_HEADERS, type Page, render, UNAVAILABLE_PAGE } from "./layout.js";

const Html = Type.String({ description: "A page for a person" });
const OTHER_RESPONSES = {
  303: { description: "The page to show next", body: Html },
  404: { description: "Nothing has this link", body: Html },
  410: { description: "The link has expired", body: Html },
  503: { description: "It should be tried again", body: Html },
};

export interface PageRequest extends Exchange {
  secret: string;
  /** Those of the form that was posted, or else of the query. */
  fields: Record<string, string>;
}

/** A page, or the path of the next one. */
export type Reply = Page | string;

interface PageRoute extends Pick<Route, "id" | "path" | "summary"> {
  /** It is a POST if it has one. */
  form?: TObject;
  reply(request: PageRequest): Promise<Reply>;
}

export function pageRoute({ form, reply, ...names }: PageRoute): Route {
  return route({
    ...names,
    method: form ? "POST" : "GET",
    scope: "public",
    ...(form ? { accepts: { [FORM_TYPE]: form } } : { query: Type.Object({}) }),
    ...(names.path.endsWith(":secret") && { params: closed({ secret: Type.String() }) }),
    response: Html,
    responseType: "text/html; charset=utf-8",
    otherResponses: OTHER_RESPONSES,
    async handle({ params, query, raw, headers, setHeader, setStatus }) {
      for (const [name, value] of Object.entries(PAGE_HEADERS)) setHeader(name, value);
      // Else another site could take a person past the page that says what they are confirming.
      if (form && (headers["sec-fetch-site"] ?? "same-origin") !== "same-origin") {
        throw new AssayError("forbidden", "This form may be sent only from its own page.");
      }
      const fields = Object.fromEntries(new URLSearchParams(form ? raw.text : (query as Record<string, string>)));
      const answer = await reply({ secret: params?.secret ?? "", fields, headers, setHeader }).catch(unlessUnavailable);
      if (typeof answer === "string") {
        setStatus(303);
        setHeader("location", answer);
        return "";
      }
      setStatus(answer.status ?? 200);
      if (answer.leadsTo) setHeader("refresh", `0; url=${answer.leadsTo}`);
      return render(answer);
    },
  });
}

function unlessUnavailable(error: unknown): Page {
  if (error instanceof AssayError && ERROR_STATUS[error.code] === 503) return UNAVAILABLE_PAGE;
  throw error;
}
