import { createPrivateKey, createPublicKey, type KeyObject, sign } from "node:crypto";
import { AssayError } from "../errors.js";
import type { JsonObject } from "../event/json.js";
import { type Caller, type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Keyring } from "../store/keyring.js";
import type { Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { encodeJson } from "./keys/jws.js";
import { type Jwk, readPublicKey } from "./keys/public-key.js";

/** What comes before the 32 bytes of an Ed25519 key, in PKCS #8. */
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");

type Row = Tables["signing_keys"];

export interface SigningKey extends Row {
  /** Its thumbprint. */
  kid: string;
  jwk: Jwk;
  privateKey: KeyObject;
}

/** The server's Ed25519 keys. The latest signs, and the others stay published, so that what they signed verifies. */
export class SigningKeys {
  private keys: SigningKey[] = [];

  private constructor(private readonly keyring: Keyring) {}

  /** @param home the organization whose audit log tells of them */
  static async open(lane: Lane, keyring: Keyring, home: Organization): Promise<SigningKeys> {
    const keys = new SigningKeys(keyring);
    await keys.load(lane.store.primary);
    if (keys.all.length === 0)
      await lane.run((change) => keys.rotate(change, { organization: home, actor: SERVER_ACTOR }));
    return keys;
  }

  /** The oldest first. */
  get all(): readonly SigningKey[] {
    return this.keys;
  }

  get current(): SigningKey {
    return this.keys.at(-1) as SigningKey;
  }

  async load(database: Database): Promise<void> {
    const rows = await database.selectFrom("signing_keys").selectAll().orderBy("number").execute();
    await this.keyring.load(database);
    this.keys = rows.map((row) => keyFrom(row, this.keyring.get(nameOf(row))));
  }

  rotate(change: Change, { organization, actor }: Caller): SigningKey {
    const row = { number: this.keys.length + 1, created_at: change.now, revoked_at: null };
    const key = keyFrom(row, this.keyring.create(change, nameOf(row)));
    change.writes.insert("signing_keys", row);
    organization.audit.recordAct(change, "signing_key.created", actor, { kid: key.kid });
    change.announce(organization.id, "signing_keys");
    change.onCommit(() => this.keys.push(key));
    return key;
  }

  /** For a key that has leaked. Nothing that it signed verifies any longer. */
  revoke(change: Change, { organization, actor }: Caller, kid: string): SigningKey {
    const key = this.keys.find((each) => each.kid === kid);
    if (key === undefined) throw new AssayError("not_found", "No signing key has this id.");
    if (key === this.current) throw new AssayError("conflict", "This key is the one that signs. Make a new one first.");
    if (key.revoked_at !== null) return key;
    const revocation = { revoked_at: change.now };
    change.writes.execute(change.database.updateTable("signing_keys").set(revocation).where("number", "=", key.number));
    organization.audit.recordAct(change, "signing_key.revoked", actor, { kid });
    change.announce(organization.id, "signing_keys");
    change.onCommit(() => Object.assign(key, revocation));
    return { ...key, ...revocation };
  }

  /** A compact JWS. Ed25519 is deterministic, so the same claims and key give it again. */
  sign(typ: string, claims: JsonObject, { kid, privateKey }: SigningKey = this.current): string {
    const signed = `${encodeJson({ alg: "EdDSA", typ, kid })}.${encodeJson(claims)}`;
    return `${signed}.${sign(null, Buffer.from(signed), privateKey).toString("base64url")}`;
  }
}

function nameOf({ number }: Row): string {
  return `signing:${number}`;
}

/** @param seed 32 random bytes */
export function ed25519Key(seed: Buffer): KeyObject {
  return createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
}

function keyFrom(row: Row, seed: Buffer): SigningKey {
  const privateKey = ed25519Key(seed);
  const { jwk, thumbprint } = readPublicKey(createPublicKey(privateKey).export({ format: "jwk" }));
  return { ...row, kid: thumbprint, jwk, privateKey };
}
