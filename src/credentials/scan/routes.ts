import { textUpTo } from "../../compat/translating.js";
import { AssayError } from "../../errors.js";
import { SECOND_MS } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { closed } from "../../http/schemas.js";
import { networkOf } from "../../people/client-network.js";
import type { CredentialParts } from "../credentials.js";
import { ScanSchema } from "./report.js";
import { Scanner } from "./scanner.js";

export function scanRoutes({ credentials, lane }: CredentialParts): Route[] {
  const scanner = new Scanner(credentials, lane.clock);
  return [
    route({
      id: "scanStore",
      method: "GET",
      path: "/v1/scan",
      summary: "Report which agent protocols a store advertises. Off without --enable-scan",
      scope: "public",
      query: closed({ url: textUpTo(2048) }),
      response: ScanSchema,
      handle({ query, clientAddress, setHeader }) {
        if (!credentials.settings.enableScan) {
          throw new AssayError(
            "not_found",
            "Scanning is off. The server's operator can turn it on with --enable-scan.",
          );
        }
        const waitSeconds = Math.ceil(scanner.admit(networkOf(clientAddress())) / SECOND_MS);
        if (waitSeconds > 0) {
          setHeader("retry-after", String(waitSeconds));
          throw new AssayError("too_many_attempts", `Too many scans. Try again in ${waitSeconds} s.`);
        }
        return scanner.scan(query.url);
      },
    }),
  ];
}
