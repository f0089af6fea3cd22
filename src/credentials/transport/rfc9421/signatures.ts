import { type Parameters, serializeItem, serializeParameters } from "structured-headers";
import { isSignedOffThread } from "../../keys/checker.js";
import type { PublicKey } from "../../keys/public-key.js";
import { isSignedBy, suitsKey } from "../../keys/signatures.js";
import { type Component, componentValue } from "./components.js";
import { dictionaryOf, type Fields, MalformedMessage, type Message } from "./message.js";

export const MAX_COMPONENTS = 32;
const PRINTABLE = /^[\t -~]*$/;

/** RFC 9421's names, less HMAC, with JOSE's. Of those that suit a key, the first is its default. */
const ALGORITHMS: ReadonlyMap<unknown, string> = new Map([
  ["ed25519", "EdDSA"],
  ["ecdsa-p256-sha256", "ES256"],
  ["ecdsa-p384-sha384", "ES384"],
  ["rsa-pss-sha512", "PS512"],
  ["rsa-v1_5-sha256", "RS256"],
]);

/** Nothing in it is to be believed before `verifies`. */
export interface MessageSignature {
  /** It is not signed. */
  label: string;
  components: Component[];
  parameters: Parameters;
  bytes: Buffer;
}

/** In the order of Signature-Input. */
export function readSignatures(headers: Fields, most: number): MessageSignature[] {
  const [inputs, values] = [dictionaryOf(headers, "signature-input"), dictionaryOf(headers, "signature")];
  if (inputs.size > most) throw new MalformedMessage(`There are more than ${most} signatures`);
  if (inputs.size === 0 || inputs.size !== values.size) {
    throw new MalformedMessage("Signature-Input and Signature do not list the same signatures");
  }
  return [...inputs].map(([label, [items, parameters]]) => {
    const bytes = values.get(label)?.[0];
    if (!(bytes instanceof ArrayBuffer)) throw new MalformedMessage("Signature has no bytes for one of the labels");
    if (!Array.isArray(items) || items.length > MAX_COMPONENTS || items.some(([name]) => typeof name !== "string")) {
      throw new MalformedMessage(`A signature must cover a list of up to ${MAX_COMPONENTS} quoted names`);
    }
    const components = items.map(([name, own]) => ({ name: name as string, parameters: own }));
    return { label, components, parameters, bytes: Buffer.from(bytes) };
  });
}

/** The text that the signer must have signed, if the message is as it was. */
export function baseOf({ components, parameters }: MessageSignature, message: Message): string {
  const identifiers: string[] = [];
  let base = "";
  for (const component of components) {
    const value = componentValue(component, message);
    const { name, parameters: own } = component;
    // A name that has a value has nothing to escape.
    const identifier = own.size === 0 ? `"${name}"` : serializeItem(name, own);
    if (identifiers.includes(identifier)) throw new MalformedMessage(`${name} is covered twice`);
    // A line break would let a value pass for further components.
    if (!PRINTABLE.test(value)) throw new MalformedMessage(`The value of ${name} is not printable ASCII`);
    identifiers.push(identifier);
    base += `${identifier}: ${value}\n`;
  }
  return `${base}"@signature-params": (${identifiers.join(" ")})${serializeParameters(parameters)}`;
}

/** False if it names a symmetric algorithm, or an unknown one. */
export function hasAllowedAlgorithm({ parameters }: MessageSignature): boolean {
  return !parameters.has("alg") || ALGORITHMS.has(parameters.get("alg"));
}

/** By its JOSE name. Undefined if the signature names one that is not the key's. */
export function algorithmOf({ parameters }: MessageSignature, key: PublicKey): string | undefined {
  const named = parameters.has("alg") ? [ALGORITHMS.get(parameters.get("alg"))] : [key.alg, ...ALGORITHMS.values()];
  return named.find((each) => suitsKey(each, key));
}

export function verifies(signature: MessageSignature, base: string, key: PublicKey): boolean {
  return isSignedBy(key, algorithmOf(signature, key), Buffer.from(base, "latin1"), signature.bytes);
}

export function verifiesOffThread(signature: MessageSignature, base: string, key: PublicKey): Promise<boolean> {
  return isSignedOffThread(key, algorithmOf(signature, key), base, signature.bytes);
}

export function covers({ components }: MessageSignature, ...anyOf: string[]): boolean {
  return components.some(({ name }) => anyOf.includes(name));
}
