import type { ClientOptions } from "./options.js";
import type { Verification, VerifyInput } from "./types.js";
import type { UnverifiedError } from "./unverified.js";

type Awaitable<Value> = Value | Promise<Value>;

/** What the shop knows of a request. Without a cart, it is verified as a visit that buys nothing. */
export interface Purchase extends Pick<VerifyInput, "checkout" | "acp" | "oauth" | "event"> {
  /** As the agent sent them. */
  mandates?: Omit<NonNullable<VerifyInput["mandates"]>, "audience" | "nonce"> | null | undefined;
  /** The `aud` that the shop expects of a mandate. */
  audience?: string | undefined;
  /** The challenge that the shop gave the agent, for its mandate to carry. */
  nonce?: string | undefined;
}

export interface VerifierOptions<Incoming> extends ClientOptions {
  merchantId: string;
  /** Where agents reach the shop, such as `https://shop.example`, with any path that a proxy takes off. */
  origin: string | ((request: Incoming) => string);
  policy?: VerifyInput["policy"];
  /** Called only for a request that is to be verified, after its body was parsed. */
  purchase?: ((request: Incoming) => Awaitable<Purchase>) | undefined;
  /** Verifies a request even if its headers show no agent. */
  demand?: boolean | ((request: Incoming) => Awaitable<boolean>) | undefined;
  /** Whether a request goes on, unverified, while Assay is down. True by default. */
  failOpen?: boolean | undefined;
  /** Whether a request that is held for review reaches the handler. False by default. */
  passReview?: boolean | undefined;
  /** Told of each request that got no verification. By default it is a warning on the console. */
  onUnverified?: ((report: { error: UnverifiedError; wentOn: boolean }, request: Incoming) => unknown) | undefined;
}

/** Why a request reached its handler. */
export type Admission =
  | { status: "allowed" | "monitored" | "held"; verification: Verification; error?: undefined }
  | { status: "unverified"; verification?: undefined; error: UnverifiedError }
  | { status: "skipped"; verification?: undefined; error?: undefined };
