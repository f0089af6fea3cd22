import {
  createPrivateKey,
  createPublicKey,
  type ED25519KeyPairOptions,
  generateKeyPairSync,
  hash,
  type JsonWebKey,
  type KeyObject,
  randomBytes,
  randomInt,
  sign,
  verify,
} from "node:crypto";

const TARGET = new URL("https://shop.example/checkout");
const AS_PEM: ED25519KeyPairOptions<"pem", "pem"> = {
  publicKeyEncoding: { type: "spki", format: "pem" },
  privateKeyEncoding: { type: "pkcs8", format: "pem" },
};
const LIFETIME_SECONDS = 3600;

export interface Key {
  publicKey: KeyObject;
  privateKey: KeyObject;
  jwk: JsonWebKey;
  digest: "sha256" | null;
}

export interface Signature {
  key: Key;
  content: Buffer;
  value: Buffer;
}

export interface Purchase {
  /** The body for /v1/verify. */
  json: string;
  /** Those that it takes to verify it. */
  signatures: Signature[];
}

export interface Signers {
  /** Of the request. */
  platform: Key;
  /** Of the open mandate. */
  issuer: Key;
  /** Of the closed one. */
  holder: Key;
}

const encode = (value: unknown): string => Buffer.from(JSON.stringify(value)).toString("base64url");
const digestOf = (text: string): string => hash("sha256", text, "base64url");
const salt = (): string => randomBytes(16).toString("base64url");

export function newKey(curve: "Ed25519" | "P-256"): Key {
  // By way of PEM, since Node 20 can deadlock if it collects a key's generator while it exports the key.
  const { privateKey: pem } =
    curve === "P-256"
      ? generateKeyPairSync("ec", { namedCurve: curve, ...AS_PEM })
      : generateKeyPairSync("ed25519", AS_PEM);
  const [privateKey, publicKey] = [createPrivateKey(pem), createPublicKey(pem)];
  return {
    privateKey,
    publicKey,
    jwk: publicKey.export({ format: "jwk" }),
    digest: curve === "P-256" ? "sha256" : null,
  };
}

export function holds({ key, content, value }: Signature): boolean {
  return verify(key.digest, content, { key: key.publicKey, dsaEncoding: "ieee-p1363" }, value);
}

/** A signed request with a new AP2 checkout chain, laid out as the specification's example is. */
export function newPurchase({ platform, issuer, holder }: Signers): Purchase {
  const iat = Math.floor(Date.now() / 1000);
  const merchant = { id: `shop_${randomInt(10_000)}`, name: "A shop", website: TARGET.origin };
  const item = { id: `sku_${randomInt(1000)}`, title: "A pair of shoes" };
  const amount = randomInt(100, 15_100);
  const totals = ["subtotal", "total"].map((type) => ({ type, amount }));
  const line_items = [{ id: "line_1", item: { ...item, price: amount }, quantity: 1, totals }];
  const checkout = { id: salt(), merchant, line_items, status: "ready_for_complete", currency: "USD", totals };
  // The merchant's own signature is not among those checked, so any will do.
  const checkout_jwt = `${encode({ alg: "ES256", typ: "JWT" })}.${encode(checkout)}.${randomBytes(64).toString("base64url")}`;

  const [ofItem, ofMerchant] = [encode([salt(), item]), encode([salt(), merchant])];
  const constraints = [
    {
      type: "checkout.line_items",
      items: [{ id: "line_1", acceptable_items: [{ "...": digestOf(ofItem) }], quantity: 1 }],
    },
    { type: "checkout.allowed_merchants", allowed: [{ "...": digestOf(ofMerchant) }] },
  ];
  const open = {
    vct: "mandate.checkout.open.1",
    constraints,
    cnf: { jwk: holder.jwk },
    iat,
    exp: iat + LIFETIME_SECONDS,
  };
  const root = piece(issuer, "dc+sd-jwt", {}, open, [ofItem, ofMerchant]);
  const ofCheckout = encode([salt(), "checkout_jwt", checkout_jwt]);
  const closed = { _sd: [digestOf(ofCheckout)], vct: "mandate.checkout.1", checkout_hash: digestOf(checkout_jwt) };
  const binding = { iat, aud: merchant.id, nonce: salt(), sd_hash: digestOf(root.text) };
  const hop = piece(holder, "kb+sd-jwt", binding, closed, [ofCheckout]);

  const request = signedRequest(platform, iat);
  const body = {
    merchant_id: merchant.id,
    request_context: request.context,
    checkout: { checkout_jwt, cart: { amount, currency: "USD" } },
    mandates: { checkout_mandate: `${root.text}~${hop.text}` },
    policy: { max_clock_skew_seconds: 600 },
    event: { card: `card_${randomInt(5000)}` },
  };
  return { json: JSON.stringify(body), signatures: [request.signature, root.signature, hop.signature] };
}

function signed(key: Key, text: string): Signature {
  const content = Buffer.from(text);
  return { key, content, value: sign(key.digest, content, { key: key.privateKey, dsaEncoding: "ieee-p1363" }) };
}

function piece(
  key: Key,
  typ: string,
  claims: object,
  mandate: object,
  disclosures: string[],
): { text: string; signature: Signature } {
  const ofMandate = encode([salt(), mandate]);
  const payload = { delegate_payload: [{ "...": digestOf(ofMandate) }], ...claims, _sd_alg: "sha-256" };
  const signature = signed(key, `${encode({ alg: "ES256", typ })}.${encode(payload)}`);
  const jwt = `${signature.content}.${signature.value.toString("base64url")}`;
  return { text: [jwt, ...disclosures, ofMandate, ""].join("~"), signature };
}

function signedRequest(key: Key, created: number): { context: object; signature: Signature } {
  const { crv, kty, x } = key.jwk;
  const digest = `sha-256=:${hash("sha256", salt(), "base64")}:`;
  const covered = { "@authority": TARGET.host, "@method": "POST", "@path": TARGET.pathname, "content-digest": digest };
  const names = Object.keys(covered).map((name) => `"${name}"`);
  const keyid = digestOf(JSON.stringify({ crv, kty, x }));
  const times = `created=${created};expires=${created + LIFETIME_SECONDS}`;
  const input = `(${names.join(" ")});${times};keyid="${keyid}";nonce="${salt()}";tag="web-bot-auth"`;
  const lines = Object.entries({ ...covered, "@signature-params": input }).map(
    ([name, value]) => `"${name}": ${value}`,
  );
  const signature = signed(key, lines.join("\n"));
  const headers = {
    "content-digest": digest,
    "signature-input": `sig1=${input}`,
    signature: `sig1=:${signature.value.toString("base64")}:`,
  };
  return { context: { method: "POST", target_uri: TARGET.href, headers, body_digest: digest }, signature };
}
