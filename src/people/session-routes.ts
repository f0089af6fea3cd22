import { AssayError } from "../errors.js";
import { type Route, route } from "../http/route.js";
import { closed } from "../http/schemas.js";
import { presentPerson } from "./directory.js";
import type { People } from "./people.js";
import { Credentials, PasswordChange, SessionSchema, type SessionView, SignInOptions } from "./schemas.js";
import type { SignedIn } from "./sessions.js";
import { changePassword, signIn } from "./sign-in.js";
import { START_PATH } from "./sso/provider.js";

export function sessionRoutes(people: People): Route[] {
  const { lane, sessions, provider, isSimulated } = people;
  return [
    route({
      id: "getSignInOptions",
      method: "GET",
      path: "/v1/sign-in",
      summary: "What a sign-in page offers",
      scope: "public",
      response: SignInOptions,
      handle: () => ({
        sso: provider ? { name: provider.name, url: provider.publicUrl + START_PATH } : null,
        simulated: isSimulated,
      }),
    }),
    route({
      id: "signIn",
      method: "POST",
      path: "/v1/session",
      summary: "Sign in with a password, and get the session's cookie",
      scope: "public",
      body: Credentials,
      response: SessionSchema,
      async handle(request) {
        // No form can send JSON, and no other origin may. This holds even behind a proxy that allows CORS.
        if (["cross-site", "same-site"].includes(request.headers["sec-fetch-site"] ?? "")) {
          throw new AssayError("forbidden", "Sign in from the console's own page.");
        }
        return present(await signIn(people, request));
      },
    }),
    route({
      id: "getSession",
      method: "GET",
      path: "/v1/session",
      summary: "Who is signed in, and with which scopes",
      scope: "session",
      response: SessionSchema,
      handle: ({ caller }) => present(caller as SignedIn),
    }),
    route({
      id: "signOut",
      method: "DELETE",
      path: "/v1/session",
      summary: "Sign out",
      scope: "session",
      response: closed({}),
      async handle(request) {
        await lane.run((change) => sessions.end(change, request, request.caller as SignedIn));
        return {};
      },
    }),
    route({
      id: "changePassword",
      method: "PUT",
      path: "/v1/session/password",
      summary: "Change your own password. That ends your other sessions, and gives this one a new cookie",
      scope: "session",
      body: PasswordChange,
      response: SessionSchema,
      handle: async (request) => present(await changePassword(people, request, request.caller as SignedIn)),
    }),
  ];
}

function present({ organization, person, scopes, mustChangePassword }: SignedIn): SessionView {
  const { id, name, currency } = organization.record;
  return {
    person: presentPerson(organization, person),
    organization: { id, name, currency },
    scopes: [...scopes],
    must_change_password: mustChangePassword,
  };
}
