import type { ConnectionOptions } from "node:tls";
import { AssayError, quote } from "../errors.js";
import { suggest } from "../event/suggest.js";
import { readTextFile } from "../files/text-file.js";

const DEFAULT_PORT = 6379;
const DEFAULT_SHARDS = 16;
const MAX_SHARDS = 256;
const TLS_FILES = ["ca", "cert", "key"] as const;
const PARAMETERS = [...TLS_FILES, "shards"];

export interface RedisAddress {
  servers: { host: string; port: number }[];
  login: { username?: string; password?: string; db: number; tls?: ConnectionOptions };
  /** How many slots of a Redis Cluster the windows are spread over. */
  shards: number;
  /** Without the user and password. */
  name: string;
}

/** A message never quotes the URL, which may hold a password. */
export function parseRedisUrl(text: string): RedisAddress {
  const [, scheme, login = "", hosts = "", rest = ""] =
    /^(rediss?):\/\/([^/?#]*@)?([^/?#@]+)([^@#]*)$/.exec(text) ?? [];
  const urls = hosts.split(",").map((host) => URL.parse(`${scheme}://${login}${host}${rest}`));
  const [first] = urls;
  if (!scheme || !first || urls.some((url) => !url?.hostname) || !/^(\/\d*)?$/.test(first.pathname)) {
    refuse("must look like redis://USER:PASSWORD@HOST:PORT, with any special characters percent-encoded.");
  }
  const { searchParams, username, password, pathname } = first;
  for (const name of searchParams.keys()) {
    if (!PARAMETERS.includes(name)) refuse(`has the unknown parameter ${quote(name)}.${suggest(name, PARAMETERS)}`);
  }
  const files = TLS_FILES.flatMap((name) => searchParams.getAll(name).map((path) => [name, readTextFile(path)]));
  if (files.length > 0 && scheme === "redis") refuse("names a certificate, so it must start with rediss://.");
  const shards = Number(searchParams.get("shards") ?? DEFAULT_SHARDS);
  if (!Number.isInteger(shards) || shards < 1 || shards > MAX_SHARDS) refuse(`takes 1 to ${MAX_SHARDS} shards.`);
  return {
    servers: (urls as URL[]).map(({ hostname, port }) => ({
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || DEFAULT_PORT),
    })),
    login: {
      ...(username && { username: decoded(username) }),
      ...(password && { password: decoded(password) }),
      db: Number(pathname.slice(1)),
      ...(scheme === "rediss" && { tls: Object.fromEntries(files) }),
    },
    shards,
    name: hosts,
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return refuse("has a % in its user or password. Write it as %25.");
  }
}

function refuse(cause: string): never {
  throw new AssayError("invalid_setup", `--redis ${cause}`);
}
