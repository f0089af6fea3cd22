import { CloudOff, FlaskConical } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Redirect } from "wouter";
import { isOffline, isSignedOut, withQuery } from "../api/client.js";
import { POLL_MS, queryClient, useApi } from "../api/queries.js";
import type { Session, SignInOptions } from "../api/types.js";
import { organizationHint } from "../session/organization-hint.js";
import { SESSION_URL, SessionContext } from "../session/session.js";
import { FirstPassword, SignIn } from "../session/sign-in.js";
import { BASE, usePath } from "../ui/location.js";
import { Failure } from "../ui/states.js";
import { Toasts } from "../ui/toast.js";
import { Shell } from "./shell.js";
import "./shell.css";

const RECONNECT_MS = 3000;

export function App(): ReactNode {
  const isAway = isOffline.useValue();
  const isSigningIn = usePath() === "/sign-in";
  const options = useApi<SignInOptions>("/v1/sign-in", { refetchInterval: isAway && RECONNECT_MS });
  useEffect(() => {
    if (!isAway) void queryClient.refetchQueries({ type: "active", predicate: ({ state }) => state.error !== null });
  }, [isAway]);
  const isReady = options.data !== undefined;
  return (
    <div className="frame">
      {options.data?.simulated && (
        <aside className="banner tone-violet" aria-label="Simulated data">
          <FlaskConical />
          <strong>Simulated data.</strong> No person or payment here is real.
        </aside>
      )}
      {!isReady && options.error && <Failure error={options.error} retry={options.refetch} />}
      {isReady && (isSigningIn ? <SignIn options={options.data} /> : <SignedIn />)}
      {isReady && isAway && (
        <div className="toast offline tone-red" role="alert">
          <CloudOff /> No connection. Trying again…
        </div>
      )}
      <Toasts />
    </div>
  );
}

function SignedIn(): ReactNode {
  // An administrator may change the role meanwhile.
  const session = useApi<Session>(SESSION_URL, { refetchInterval: 6 * POLL_MS });
  const organization = session.data?.organization.id;
  useEffect(() => {
    if (organization) organizationHint.set(organization);
  }, [organization]);
  if (isSignedOut.useValue()) return <ToSignIn hasExpired={session.data !== undefined} />;
  if (session.data === undefined) return session.error && <Failure error={session.error} retry={session.refetch} />;
  if (session.data.must_change_password) return <FirstPassword session={session.data} />;
  return (
    <SessionContext value={session.data}>
      <Shell />
    </SessionContext>
  );
}

function ToSignIn({ hasExpired }: { hasExpired: boolean }): ReactNode {
  const [next] = useState(location.pathname + location.search);
  const query = { next: next === `${BASE}/` ? undefined : next, error: hasExpired ? "expired" : undefined };
  return <Redirect to={withQuery("/sign-in", query)} replace />;
}
