import ipaddr from "ipaddr.js";

// Enough of the MaxMind DB format for a few networks: 24-bit records, and no pointers inside the data.
const TYPES = { text: 2, double: 3, uint32: 6, map: 7, array: 11, boolean: 14 };
const SEPARATOR_BYTES = 16;
const METADATA_MARKER = Buffer.from("\xab\xcd\xefMaxMind.com", "latin1");

function tagged(type, size, ...payload) {
  if (size >= 29 + 256) throw new Error("This value is too long for the test writer.");
  const sizeBits = Math.min(size, 29);
  const control = type <= 7 ? [(type << 5) | sizeBits] : [sizeBits, type - 7];
  return Buffer.concat([Buffer.from(size < 29 ? control : [...control, size - 29]), ...payload]);
}

function bytesOf(length, write) {
  const bytes = Buffer.alloc(length);
  write(bytes);
  return bytes;
}

function encode(value) {
  if (typeof value === "string") return tagged(TYPES.text, Buffer.byteLength(value), Buffer.from(value));
  if (typeof value === "boolean") return tagged(TYPES.boolean, Number(value));
  if (Array.isArray(value)) return tagged(TYPES.array, value.length, ...value.map(encode));
  if (typeof value === "object") {
    return tagged(TYPES.map, Object.keys(value).length, ...Object.entries(value).flat().map(encode));
  }
  const isCount = Number.isInteger(value) && value >= 0;
  const bytes = isCount ? bytesOf(4, (b) => b.writeUInt32BE(value)) : bytesOf(8, (b) => b.writeDoubleBE(value));
  return tagged(isCount ? TYPES.uint32 : TYPES.double, bytes.length, bytes);
}

/** An IPv6 tree keeps IPv4 under 96 zero bits. */
function prefixBits(range, ipVersion) {
  const [address, length] = ipaddr.parseCIDR(range);
  const bits = address.toByteArray().map((byte) => byte.toString(2).padStart(8, "0"));
  const padding = ipVersion === 6 && address.kind() === "ipv4" ? "0".repeat(96) : "";
  return [...padding, ...bits.join("").slice(0, length)].map(Number);
}

/** @param recordsByRange CIDR ranges that do not overlap, each with its record */
export function writeMmdb(recordsByRange, ipVersion = 6) {
  const nodes = [[]];
  let data = Buffer.alloc(0);
  for (const [range, record] of Object.entries(recordsByRange)) {
    const bits = prefixBits(range, ipVersion);
    let node = nodes[0];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= { node: nodes.push([]) - 1 };
      node = nodes[node[bit].node];
    }
    node[bits.at(-1)] = { offset: data.length };
    data = Buffer.concat([data, encode(record)]);
  }
  const pointer = (branch) => (branch ? (branch.node ?? nodes.length + SEPARATOR_BYTES + branch.offset) : nodes.length);
  const tree = nodes.flatMap((node) => [0, 1].map((bit) => bytesOf(3, (b) => b.writeUIntBE(pointer(node[bit]), 0, 3))));
  const metadata = encode({
    binary_format_major_version: 2,
    binary_format_minor_version: 0,
    build_epoch: 0,
    database_type: "Test",
    description: {},
    languages: [],
    ip_version: ipVersion,
    node_count: nodes.length,
    record_size: 24,
  });
  return Buffer.concat([...tree, Buffer.alloc(SEPARATOR_BYTES), data, METADATA_MARKER, metadata]);
}
