import type { ClientAuth } from "openid-client";
import { messageOf } from "../errors.js";

/** Providers disagree on how a secret is escaped in a Basic header, so the body is the first choice. */
export async function clientAuthWith(secret: string): Promise<ClientAuth> {
  const { ClientSecretBasic, ClientSecretPost } = await import("openid-client");
  return (server, ...rest) => {
    const takesPost = server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
    return (takesPost ? ClientSecretPost : ClientSecretBasic)(secret)(server, ...rest);
  };
}

/** What a log may say of it. An error's other fields may hold tokens, or text that a stranger chose. */
export function describeProviderError(error: unknown): string {
  const { error: code, cause } = error as { error?: unknown; cause?: unknown };
  const details = [
    messageOf(error),
    cause instanceof Error && messageOf(cause),
    /^[a-z_]{1,40}$/.test(`${code ?? ""}`) && code,
  ];
  return details.filter(Boolean).join("; ");
}
