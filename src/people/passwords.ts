import { randomBytes, randomInt, scrypt, timingSafeEqual } from "node:crypto";
import { AssayError } from "../errors.js";
import { Queue } from "../store/queue.js";
import { MIN_PASSWORD_LENGTH } from "./schemas.js";
import type { Signer } from "./signer.js";

/** The base-2 logarithm of scrypt's N. With the other parameters, a hash fills 32 MiB three times. */
const DEFAULT_COST = 15;
const BLOCK_SIZE = 8;
const PASSES = 3;
/** A generated password has 100 random bits, which no cost makes harder to guess. */
const GENERATED_COST = 4;
const SALT_BYTES = 16;
const HASH_BYTES = 32;
const MAX_WAITING = 64;
const MIN_DIFFERENT_CHARACTERS = 5;
const ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789";
const GENERATED = new RegExp(`^[${ALPHABET}]{5}(?:-[${ALPHABET}]{5}){3}$`);

interface Recipe {
  cost: number;
  blockSize: number;
  passes: number;
  salt: string;
}

export interface GeneratedPassword {
  password: string;
  stored: string;
}

/** A password is stored as `scrypt$cost$blockSize$passes$salt$hash`, so that the parameters can change. */
export class Passwords {
  private readonly turns = new Queue();

  constructor(
    private readonly signer: Signer,
    private readonly cost = DEFAULT_COST,
  ) {}

  /** For work with `hash` and `verify`. One runs at a time, so a flood of sign-ins takes one core and no more. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.turns.length < MAX_WAITING) return this.turns.add(work);
    throw new AssayError("overloaded", "Too many sign-ins are waiting.", { limit: MAX_WAITING });
  }

  async generate(): Promise<GeneratedPassword> {
    const group = (): string => Array.from({ length: 5 }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");
    const password = Array.from({ length: 4 }, group).join("-");
    return { password, stored: await this.hash(password, GENERATED_COST) };
  }

  async hash(password: string, cost = this.cost): Promise<string> {
    const salt = randomBytes(SALT_BYTES).toString("base64url");
    const hash = await this.derive(password, { cost, blockSize: BLOCK_SIZE, passes: PASSES, salt });
    return ["scrypt", cost, BLOCK_SIZE, PASSES, salt, hash.toString("base64url")].join("$");
  }

  /** Takes as long for a cheap hash or for none, so that its time does not tell who has an account. */
  async verify(password: string, stored: string | null): Promise<boolean> {
    const [, cost = 0, blockSize, passes, salt = "", hash = ""] = stored?.split("$") ?? [];
    if (Number(cost) < this.cost) await this.hash(password);
    if (stored === null) return false;
    const recipe = { cost: Number(cost), blockSize: Number(blockSize), passes: Number(passes), salt };
    return timingSafeEqual(await this.derive(password, recipe), Buffer.from(hash, "base64url"));
  }

  private derive(password: string, { cost, blockSize, passes, salt }: Recipe): Promise<Buffer> {
    // Keyboards differ in how they compose the same letters.
    const peppered = this.signer.hash("password", password.normalize("NFKC"));
    const options = { N: 2 ** cost, r: blockSize, p: passes, maxmem: 256 * blockSize * (2 ** cost + passes) };
    return new Promise((resolve, reject) =>
      scrypt(peppered, salt, HASH_BYTES, options, (error, hash) => (error ? reject(error) : resolve(hash))),
    );
  }
}

export function looksGenerated(password: string): boolean {
  return GENERATED.test(password);
}

export function checkNewPassword(password: string, current: string, email: string): void {
  const typed = password.normalize("NFKC");
  let fault: string | undefined;
  if ([...typed].length < MIN_PASSWORD_LENGTH) fault = `have at least ${MIN_PASSWORD_LENGTH} characters`;
  else if (new Set(typed).size < MIN_DIFFERENT_CHARACTERS)
    fault = `have at least ${MIN_DIFFERENT_CHARACTERS} different characters`;
  else if (typed === current.normalize("NFKC")) fault = "differ from the current one";
  else if (typed.toLowerCase() === email) fault = "differ from your address";
  if (fault) throw new AssayError("invalid_request", `The new password must ${fault}.`, { field: "password" });
}
