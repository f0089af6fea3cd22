import { parseSetCookie } from "cookie";
import { expect } from "vitest";
import { COUNTING, openApi, query } from "./server.js";

export const PASSWORD = "a password for tests";
export const CONSOLE_HEADER = { "x-assay-console": "1" };

let added = 0;

/** With a policy that is quick to compile. */
export const openPeopleApi = (settings = {}) => openApi({ policy: COUNTING, ...settings });

export const statusesOf = async (answers) => (await Promise.all(answers)).map(({ status }) => status);

/** The default organization's administrative acts, in order. */
export async function actsOf({ data }) {
  const statement = "select entry from audit where organization = 'org_default' and writer = 'main' order by position";
  return (await query(data, statement)).map(({ entry }) => JSON.parse(entry)).filter(({ actor }) => actor);
}

/** Keeps cookies by name, as a browser does for one host. */
export function cookieJar() {
  const cookies = new Map();
  return {
    cookies,
    header: () => [...cookies].map(([name, value]) => `${name}=${value}`).join("; "),
    keep(headers) {
      for (const { name, value } of headers.getSetCookie().map((line) => parseSetCookie(line))) {
        if (value) cookies.set(name, value);
        else cookies.delete(name);
      }
    },
  };
}

/** A client like `clientOf` that has no key, keeps its cookies, and sends the console's header. */
export function browserOf(api, jar = cookieJar()) {
  const stranger = api.as(null);
  const verbs = ["get", "post", "put", "patch", "delete"].map((verb) => [
    verb,
    async (path, body, headers) => {
      const answer = await stranger[verb](path, body, { cookie: jar.header(), ...CONSOLE_HEADER, ...headers });
      jar.keep(answer.headers);
      return answer;
    },
  ]);
  return { ...Object.fromEntries(verbs), jar, url: api.url, as: api.as };
}

/**
 * Adds a person to the organization of `api`'s key, who signs in and chooses `PASSWORD`. Returns their client, with
 * `person` and the `credentials` that sign them in again.
 */
export async function signedInAs(api, role, fields = {}) {
  added++;
  const wanted = { name: `${role} ${added}`, email: `${role}${added}@example.com`, role, ...fields };
  const { status, body } = await api.post("/v1/people", wanted);
  expect(status, body.detail).toBe(201);
  const credentials = { email: body.email, organization: (await api.get("/v1/organization")).body.id };
  const browser = browserOf(api);
  await browser.post("/v1/session", { ...credentials, password: body.password });
  const changed = await browser.put("/v1/session/password", { current_password: body.password, password: PASSWORD });
  expect(changed.status, changed.body.detail).toBe(200);
  return { ...browser, person: changed.body.person, credentials: { ...credentials, password: PASSWORD } };
}
