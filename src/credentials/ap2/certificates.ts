import { X509Certificate } from "node:crypto";
import { type PublicKey, readPublicKey } from "../keys/public-key.js";

const MAX_CERTIFICATES = 5;
const EXTENSIONS_TAG = 0xa3;
const INTEGER_TAG = 0x02;
const DIGITAL_SIGNATURE = 0x80;

// Object identifiers, as the hex of their encoding.
const KEY_USAGE = "551d0f";
const BASIC_CONSTRAINTS = "551d13";
const NAME_CONSTRAINTS = "551d1e";
/** With alternative names and extended key usage, of which AP2 asks nothing. */
const UNDERSTOOD = [KEY_USAGE, BASIC_CONSTRAINTS, "551d11", "551d25"];
/** ECDSA and RSA with SHA-256 to SHA-512, and Ed25519. */
const SOUND_SIGNATURE = /^(2a8648ce3d04030[234]|2a864886f70d01010[bcd]|2b6570)$/;

interface Element {
  tag: number;
  content: Buffer;
}

/** The certificates of an `x5c`, the leaf first, or none if it cannot be read. */
export function readCertificates(x5c: unknown): X509Certificate[] {
  if (!Array.isArray(x5c) || x5c.length > MAX_CERTIFICATES || x5c.some((each) => typeof each !== "string")) return [];
  try {
    return x5c.map((each) => new X509Certificate(Buffer.from(each, "base64")));
  } catch {
    return [];
  }
}

/** The leaf's key, if a valid path leads from it to the root. Revocation lists are not read. */
export function certifiedKey(
  given: readonly X509Certificate[],
  root: X509Certificate,
  now: number,
): PublicKey | undefined {
  const path = given.slice(0, given.findIndex((each) => each.checkIssued(root)) + 1);
  try {
    return path[0] !== undefined && isValidPath([...path, root], now) ? keyOf(path[0]) : undefined;
  } catch {
    // A key or an extension that cannot be read certifies nothing.
    return undefined;
  }
}

function keyOf({ publicKey }: X509Certificate): PublicKey {
  return readPublicKey(publicKey.export({ format: "jwk" }));
}

/** @param path from the leaf to the root */
function isValidPath(path: readonly X509Certificate[], now: number): boolean {
  return path.every((certificate, index) => {
    const issuer = path[index + 1];
    const isCurrent = Date.parse(certificate.validFrom) <= now && now <= Date.parse(certificate.validTo);
    if (!isCurrent || (issuer !== undefined && !isIssuedBy(certificate, issuer))) return false;
    // Node does not show the rest.
    const [body, algorithm] = within(elementsIn(certificate.raw)[0]);
    if (issuer !== undefined && !SOUND_SIGNATURE.test(hexOf(within(algorithm)[0]))) return false;
    const extensions = within(within(within(body).find(({ tag }) => tag === EXTENSIONS_TAG))[0]);
    return extensions.every((extension) => permits(within(extension), index));
  });
}

function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return issuer.ca && certificate.checkIssued(issuer) && certificate.verify(keyOf(issuer).object);
}

/** Whether an extension lets its certificate stand so many places above the leaf. */
function permits(extension: readonly Element[], height: number): boolean {
  const id = hexOf(extension[0]);
  const [value] = within(extension.at(-1));
  if (id === KEY_USAGE) return height > 0 || ((value?.content[1] ?? 0) & DIGITAL_SIGNATURE) !== 0;
  if (id === BASIC_CONSTRAINTS) {
    const longest = within(value).find(({ tag }) => tag === INTEGER_TAG);
    return longest === undefined || height - 1 <= Number.parseInt(hexOf(longest), 16);
  }
  const isCritical = extension.length === 3;
  return UNDERSTOOD.includes(id) || !(isCritical || id === NAME_CONSTRAINTS);
}

function hexOf(element: Element | undefined): string {
  return element?.content.toString("hex") ?? "";
}

function within(element: Element | undefined): Element[] {
  return element === undefined ? [] : elementsIn(element.content);
}

/** Reads one level of DER. */
function elementsIn(bytes: Buffer): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes.readUInt8(at + 1);
    const lengthBytes = first < 0x80 ? 0 : first - 0x80;
    const length = first < 0x80 ? first : bytes.readUIntBE(at + 2, lengthBytes);
    const start = at + 2 + lengthBytes;
    elements.push({ tag: bytes.readUInt8(at), content: bytes.subarray(start, start + length) });
    at = start + length;
  }
  return elements;
}
