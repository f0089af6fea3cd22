import { InvalidArgumentError, Option } from "commander";
import { NetworkSet } from "../event/ip.js";
import type { FirstSignIn, PeopleSettings } from "./people.js";

export interface PeopleFlags {
  trustProxy?: string[];
}

export function peopleOptions(): Option[] {
  return [
    new Option("--trust-proxy <addresses>", "reverse proxies whose X-Forwarded-For names who signs in").argParser(
      proxies,
    ),
  ];
}

export function peopleSettings(flags: PeopleFlags): PeopleSettings {
  return { trustedProxies: flags.trustProxy };
}

export function describeSignIn({ email, password }: FirstSignIn): string {
  return `An administrator's sign-in to the console. It is shown only this once:\n\n  Address:  ${email}\n  Password: ${password}\n`;
}

function items(text: string): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}

function proxies(text: string, earlier: string[] = []): string[] {
  // To trust everyone would let each client name its own address.
  if (items(text).every((range) => new NetworkSet().add(range) && !/\/0+$/.test(range)))
    return [...earlier, ...items(text)];
  throw new InvalidArgumentError("Give the proxies' addresses or ranges, such as 127.0.0.1,10.0.0.0/8.");
}
