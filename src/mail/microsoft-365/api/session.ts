import type { Clock } from "../../../event/time.js";
import { FORM_TYPE, MIB } from "../../../http/body.js";
import type { Answer, HttpClient } from "../../../outbound/http-client.js";
import type { KeptToken } from "../../../outbound/kept-token.js";
import type { Lease } from "../../../outbound/polling/lease.js";
import { answerOf } from "../../../outbound/polling/requests.js";
import type { Tenant } from "../tenants/rows.js";
import { ENDPOINTS } from "../tenants/terms.js";
import { API, failureIn, LOGIN } from "./failures.js";

export const MAX_ANSWER_BYTES = 32 * MIB;

interface Parts {
  client: HttpClient;
  clock: Clock;
  lease: Lease<Tenant>;
  token: KeptToken;
  secret: string;
}

/** One poll's requests to a tenant's API. */
export class Session {
  constructor(private readonly parts: Parts) {}

  /**
   * Throws a `PollFailure` unless the status is 200.
   * @param path with its query. The origin is always the tenant's own, so no link can lead the token elsewhere.
   */
  async send(method: "GET" | "POST", path: string): Promise<Answer> {
    const { token, clock } = this.parts;
    let answer = await this.sendOnce(method, path);
    if (answer.status === 401) {
      // A new token also has any permission that was granted meanwhile.
      token.forget();
      answer = await this.sendOnce(method, path);
    }
    if (answer.status === 200) return answer;
    if (answer.status === 403) token.forget();
    throw failureIn(API, answer, clock());
  }

  private async sendOnce(method: "GET" | "POST", path: string): Promise<Answer> {
    const { client, lease, token } = this.parts;
    await lease.keep();
    const { api_url, cloud, tenant_id } = lease.row;
    const url = new URL(`${api_url ?? ENDPOINTS[cloud].api}/${path.replace(/^\//, "")}`);
    // Requests without it share one quota with everyone else's.
    if (!url.searchParams.has("PublisherIdentifier")) {
      url.search += `${url.search === "" ? "" : "&"}PublisherIdentifier=${tenant_id}`;
    }
    const headers = { authorization: `Bearer ${await token.get(() => this.askForToken())}` };
    const request = { url: url.href, headers, maxAnswerBytes: MAX_ANSWER_BYTES };
    return answerOf(API, lease.stopping, (signal) =>
      method === "GET" ? client.get(request, signal) : client.post({ ...request, body: "" }, signal),
    );
  }

  private askForToken(): Promise<Answer> {
    const { client, lease, secret } = this.parts;
    const { login_url, cloud, tenant_id, client_id } = lease.row;
    const { login, api } = ENDPOINTS[cloud];
    const form = { grant_type: "client_credentials", resource: api, client_id, client_secret: secret };
    const request = {
      url: `${login_url ?? login}/${tenant_id}/oauth2/token`,
      headers: { "content-type": FORM_TYPE },
      body: new URLSearchParams(form).toString(),
    };
    return answerOf(LOGIN, lease.stopping, (signal) => client.post(request, signal));
  }
}
