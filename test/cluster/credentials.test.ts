import { describe, expect, test } from "vitest";
import { made } from "../support/agents.js";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { addKeyedAgent, verifyAt } from "../support/credentials.js";
import { signedRequest } from "../support/http-signing.js";
import { openApi } from "../support/server.js";

describe.skipIf(lacksCluster("credentials on several nodes"))("credentials on several nodes", () => {
  const servers = useClusterServers();

  test("a signature and an allowance pass once among all nodes, and keys change for all at once", async () => {
    const cluster = servers.newCluster();
    const nodes = [await openApi({ cluster }), await openApi({ cluster })];
    const [one, other] = nodes;
    const agent = await addKeyedAgent(one);
    const allowed = async (body) => {
      const answers = await Promise.all(Array.from({ length: 40 }, (_, index) => verifyAt(nodes[index % 2], body)));
      return answers.filter(({ decision }) => decision === "allow").length;
    };
    const visit = async () => ({
      request_context: await signedRequest(agent.key),
      policy: { required_layers: ["transport"] },
    });
    const allowance = { max_amount: 500, currency: "usd", expires_at: "2100-01-01T00:00:00Z" };
    const purchase = {
      checkout: { cart: { amount: 500, currency: "USD" } },
      acp: { allowance, shared_payment_token: "spt_1" },
      policy: { required_layers: ["allowance"] },
    };
    expect(await Promise.all([allowed(await visit()), allowed(purchase)])).toEqual([1, 1]);

    await one.delete(`/v1/agents/${agent.id}/keys/${agent.key.thumbprint}`);
    expect((await verifyAt(other, await visit())).decision).toBe("deny");
    const { id } = await made(one, "signing-keys");
    expect((await other.get("/.well-known/jwks.json")).body.keys.map(({ kid }) => kid)).toEqual([
      id,
      expect.any(String),
    ]);
    expect(other.service.signingKeys.sign("JWT", {})).toBe(one.service.signingKeys.sign("JWT", {}));
  });
});
