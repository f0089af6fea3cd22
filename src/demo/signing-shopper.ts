import { createHash, createPublicKey, type KeyObject, randomBytes, randomUUID, sign } from "node:crypto";
import { canonicalJson } from "../credentials/canonical.js";
import { PROOF_TYPE } from "../credentials/identity/proofs.js";
import { encodeJson } from "../credentials/keys/jws.js";
import { ed25519Key } from "../credentials/signing-keys.js";
import { formatTime, HOUR_MS, SECOND_MS } from "../event/time.js";
import type { Call } from "./calling.js";

const AGENT = { id: "gift_finder", name: "Gift finder", platform: "agents.example", type: "purchasing" };
const SHOP = "flowers.example";
const ALLOWANCE_MINOR = 6000;
const SIGNATURE_SECONDS = 300;

interface Order {
  amountMinor: number;
  mode?: "monitor";
  status?: string;
  /** Its body is changed after it was signed. */
  isTampered?: boolean;
}

const ORDERS: readonly Order[] = [
  { amountMinor: 3450 },
  { amountMinor: 2900, isTampered: true },
  { amountMinor: 4200 },
  { amountMinor: 8900, mode: "monitor" },
  { amountMinor: 5400, status: "authentication_required" },
  { amountMinor: 2600 },
  { amountMinor: 7300 },
];

/** An agent that really signs its requests, and the shop that has them verified. */
export class SigningShopper {
  private count = 0;

  private constructor(
    private readonly call: Call,
    private readonly key: KeyObject,
    private readonly thumbprint: string,
  ) {}

  static async register(call: Call): Promise<SigningShopper> {
    const privateKey = ed25519Key(randomBytes(32));
    await call("POST", "agents", AGENT);
    const jwk = createPublicKey(privateKey).export({ format: "jwk" });
    const { thumbprint } = await call<{ thumbprint: string }>("POST", `agents/${AGENT.id}/keys`, { jwk });
    return new SigningShopper(call, privateKey, thumbprint);
  }

  async buy(now: number): Promise<void> {
    const {
      amountMinor,
      mode,
      status = "ready_for_payment",
      isTampered,
    } = ORDERS[this.count++ % ORDERS.length] as Order;
    const session = `csn_${randomUUID()}`;
    const body = JSON.stringify({ session });
    await this.call("POST", "verify", {
      merchant_id: SHOP,
      request_context: {
        method: "POST",
        target_uri: `https://${SHOP}/checkout`,
        headers: this.headersFor(body, now),
        body: isTampered ? JSON.stringify({ session, ship_to: "elsewhere" }) : body,
      },
      checkout: { cart: { amount: amountMinor, currency: "USD" } },
      acp: {
        session_status: status,
        checkout_session_id: session,
        allowance: { max_amount: ALLOWANCE_MINOR, currency: "usd", expires_at: formatTime(now + HOUR_MS) },
      },
      policy: { mode, required_layers: ["transport", "allowance"] },
      event: { reason: "Flowers for a colleague's birthday", metadata: { simulated: true } },
    });
  }

  /** Has a mandate assessed. Every third time it leaves out its proof, and so is anonymous. */
  async ask(now: number, audience: string): Promise<void> {
    const mandate = {
      vct: "mandate.payment.1",
      transaction_id: randomUUID(),
      payee: { id: "cards.example", name: "Greeting cards" },
      payment_amount: { amount: 450 + 125 * (this.count % 5), currency: "USD" },
      payment_instrument: { id: "card_on_file", type: "card" },
    };
    const mandate_hash = createHash("sha256")
      .update(canonicalJson(mandate) as string)
      .digest("base64url");
    const header = { alg: "EdDSA", typ: PROOF_TYPE, jwk: createPublicKey(this.key).export({ format: "jwk" }) };
    const signed = `${encodeJson(header)}.${encodeJson({ aud: audience, iat: Math.floor(now / SECOND_MS), mandate_hash })}`;
    const proof = `${signed}.${sign(null, Buffer.from(signed), this.key).toString("base64url")}`;
    const event = { metadata: { simulated: true } };
    await this.call("POST", "assess", { mandate, event, ...(this.count % 3 !== 0 && { proof }) });
  }

  private headersFor(body: string, now: number): Record<string, string> {
    const digest = `sha-256=:${createHash("sha256").update(body).digest("base64")}:`;
    const covered = Object.entries({
      "@method": "POST",
      "@authority": SHOP,
      "@path": "/checkout",
      "content-digest": digest,
    });
    const created = Math.floor(now / SECOND_MS);
    const input = [
      `(${covered.map(([name]) => `"${name}"`).join(" ")})`,
      `created=${created};expires=${created + SIGNATURE_SECONDS}`,
      `keyid="${this.thumbprint}";nonce="${randomUUID()}";tag="web-bot-auth"`,
    ].join(";");
    const base = [...covered, ["@signature-params", input]].map(([name, value]) => `"${name}": ${value}`).join("\n");
    const signature = sign(null, Buffer.from(base), this.key).toString("base64");
    return { "content-digest": digest, "signature-input": `sig1=${input}`, signature: `sig1=:${signature}:` };
  }
}
