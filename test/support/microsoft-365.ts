import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

const DAY = 86_400_000;
const TOKEN_SECONDS = 3599;
const BLOBS_PER_PAGE = 2;
const TYPES = ["Audit.AzureActiveDirectory", "Audit.Exchange", "Audit.SharePoint", "Audit.General", "DLP.All"];
const WRITTEN_TIME = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d)?)?$/;

export const [LOGINS, EXCHANGE] = TYPES;
export const APP = {
  tenant_id: "5d1c7a52-0b7e-4c0e-9a55-3f6f1d2e8b10",
  client_id: "a0e3b9c4-61d2-4f7a-8c3e-92b5d4f60a17",
  client_secret: "k3Q8Q~the+secret&of=an.app",
};

/** A body for the API. It is never polled. */
export const pausedTenant = (name) => ({ name, ...APP, enabled: false });

const common = (Id, time, UserId) => ({
  Id,
  CreationTime: new Date(time).toISOString().slice(0, 19),
  OrganizationId: APP.tenant_id,
  UserId,
  UserType: 0,
  ClientIP: "203.0.113.7",
});

export const loginRecord = (id, time, user = "ann@corp.example") => ({
  ...common(id, time, user),
  Operation: "UserLoggedIn",
  Workload: "AzureActiveDirectory",
  RecordType: 15,
  ErrorNumber: "0",
});

export const forwardingRecord = (id, time, user = "ann@corp.example") => ({
  ...common(id, time, user),
  Operation: "New-InboxRule",
  Workload: "Exchange",
  RecordType: 1,
  ResultStatus: "True",
  Parameters: Object.entries({ Name: ".", ForwardTo: "drop@elsewhere.example", DeleteMessage: "True" }).map(
    ([Name, Value]) => ({ Name, Value }),
  ),
});

export const failure = (status, code, headers = {}) => [status, { error: { code, message: "Refused." } }, headers];

/** A server on the loopback address. `answer` gives `[status, body, headers]`. */
export async function serve(answer) {
  const server = createServer(async (request, response) => {
    const url = new URL(`http://${request.headers.host}${request.url}`);
    const [status, body, headers] = await answer(request, url, await text(request));
    response.writeHead(status, { "content-type": "application/json; charset=utf-8", ...headers });
    response.end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/**
 * A stand-in for one tenant's token endpoint and Office 365 Management Activity API, which refuses what Microsoft's
 * reference says is refused. `before(operation, url)` may give an answer in its place.
 * @param time its clock, as `{now}`
 */
export async function startMicrosoft(time, { resource = "https://manage.office.com" } = {}) {
  const root = `/api/v1.0/${APP.tenant_id}/activity/feed`;
  const blobs = [];
  const microsoft = {
    /** The operation of each request: token, list, start, content or audit. */
    requests: [],
    /** The codes of the refusals that its own rules have caused. */
    refusals: [],
    tokens: new Map(),
    /** The content types of those that run. */
    subscriptions: new Set(),
    hasConsent: true,
    before: undefined,
    /** The origin in its links, if not its own. */
    linksTo: undefined,
    count: (operation) => microsoft.requests.filter((each) => each === operation).length,
    /** Makes a blob, which only a running subscription gets. Its `body` can be replaced. */
    publish(type, body, { created = time.now - 1000, listedFrom = created } = {}) {
      const blob = { type, body, created, listedFrom, id: `${created}$${blobs.length}$${type.replace(".", "_")}` };
      if (microsoft.subscriptions.has(type)) blobs.push(blob);
      return blob;
    },
  };

  const token = ({ method, headers }, { pathname }, body) => {
    const form = Object.fromEntries(new URLSearchParams(body));
    const refuse = (status, error, code) => [status, { error, error_description: `AADSTS${code}: Got ${body}` }];
    const isForm = method === "POST" && headers["content-type"] === "application/x-www-form-urlencoded";
    if (pathname !== `/${APP.tenant_id}/oauth2/token`) return refuse(400, "invalid_request", 90002);
    if (!isForm || form.grant_type !== "client_credentials") return refuse(400, "invalid_request", 900144);
    if (form.client_id !== APP.client_id) return refuse(400, "unauthorized_client", 700016);
    if (form.client_secret !== APP.client_secret) return refuse(401, "invalid_client", 7000215);
    if (form.resource !== resource) return refuse(400, "invalid_resource", 500011);
    const access_token = randomUUID();
    microsoft.tokens.set(access_token, { until: time.now + TOKEN_SECONDS * 1000, mayRead: microsoft.hasConsent });
    return [200, { token_type: "Bearer", expires_in: String(TOKEN_SECONDS), resource, access_token }];
  };

  const content = (url, { contentType, startTime, endTime, nextPage = 0 }) => {
    if (!microsoft.subscriptions.has(contentType)) return failure(400, "AF20022");
    if (!WRITTEN_TIME.test(startTime) || !WRITTEN_TIME.test(endTime)) return failure(400, "AF20002");
    const [start, end] = [startTime, endTime].map((written) => Date.parse(`${written}Z`));
    if (end <= start || end - start > DAY || start < time.now - 7 * DAY) return failure(400, "AF20030");
    const origin = microsoft.linksTo ?? url.origin;
    const listed = blobs.filter(
      ({ type, created, listedFrom }) =>
        type === contentType && created >= start && created < end && listedFrom <= time.now,
    );
    const last = Number(nextPage) + BLOBS_PER_PAGE;
    const page = listed.slice(nextPage, last).map(({ id, created }) => ({
      contentType,
      contentId: id,
      contentUri: `${origin}${root}/audit/${id}`,
      contentCreated: new Date(created).toISOString(),
      contentExpiration: new Date(created + 7 * DAY).toISOString(),
    }));
    const query = `contentType=${contentType}&startTime=${startTime}&endTime=${endTime}&nextPage=${last}`;
    return [200, page, last < listed.length ? { NextPageUri: `${origin}${url.pathname}?${query}` } : {}];
  };

  const api = ({ method, headers }, url) => {
    const query = Object.fromEntries(url.searchParams);
    const granted = microsoft.tokens.get(headers.authorization?.replace(/^Bearer /, ""));
    if (!(granted?.until > time.now)) return failure(401, "");
    if (!granted.mayRead) return failure(401, "AF10001");
    if (!url.pathname.startsWith(`${root}/`)) return failure(400, "AF20010");
    // The quota that callers without one share is always used up.
    if (query.PublisherIdentifier !== APP.tenant_id) return failure(403, "AF429");
    const operation = `${method} ${url.pathname.slice(root.length)}`;
    if (operation === "GET /subscriptions/list") {
      const running = [...microsoft.subscriptions];
      return [200, running.map((contentType) => ({ contentType, status: "enabled", webhook: null }))];
    }
    if (operation.startsWith("GET /audit/")) {
      const blob = blobs.find(({ id }) => operation === `GET /audit/${id}`);
      if (blob === undefined) return failure(404, "AF20050");
      return blob.created + 7 * DAY < time.now ? failure(400, "AF20051") : [200, blob.body];
    }
    if (!TYPES.includes(query.contentType)) return failure(400, "AF20020");
    if (operation === "GET /subscriptions/content") return content(url, query);
    if (operation !== "POST /subscriptions/start") return failure(404, "");
    if (microsoft.subscriptions.has(query.contentType)) return failure(400, "AF20024");
    microsoft.subscriptions.add(query.contentType);
    return [200, { contentType: query.contentType, status: "enabled", webhook: null }];
  };

  const watched = (answer) => async (request, url, body) => {
    const operation = url.pathname.includes("/audit/") ? "audit" : url.pathname.split("/").at(-1);
    microsoft.requests.push(operation);
    const replaced = await microsoft.before?.(operation, url);
    if (replaced) return replaced;
    const answered = answer(request, url, body);
    if (answered[0] !== 200) microsoft.refusals.push(answered[1].error.code ?? answered[1].error);
    return answered;
  };
  const [login_url, api_url] = [await serve(watched(token)), await serve(watched(api))];
  return Object.assign(microsoft, { settings: { name: "Corp", ...APP, login_url, api_url } });
}
