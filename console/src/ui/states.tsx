import { CircleAlert, CloudOff, Info, Lock, type LucideIcon, SearchX, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { hasCode, messageOf } from "../api/client.js";
import { Button } from "./button.js";

export function Empty(props: { icon: LucideIcon; title: string; children?: ReactNode; action?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <span className="empty-icon">
        <props.icon />
      </span>
      <strong>{props.title}</strong>
      {props.children && <p>{props.children}</p>}
      {props.action}
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="loading" role="progressbar" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

export function Forbidden(): ReactNode {
  return (
    <Empty icon={Lock} title="Your role cannot see this">
      An administrator can change your role.
    </Empty>
  );
}

export function Failure({ error, retry }: { error: unknown; retry(): void }): ReactNode {
  if (hasCode(error, "forbidden")) return <Forbidden />;
  const isAbsent = hasCode(error, "not_found");
  const [icon, title] = hasCode(error, "offline") ? [CloudOff, "No connection"] : [CircleAlert, "This did not load"];
  return (
    <Empty
      icon={isAbsent ? SearchX : icon}
      title={isAbsent ? "Not found" : title}
      action={!isAbsent && <Button onClick={() => retry()}>Try again</Button>}
    >
      {messageOf(error)}
    </Empty>
  );
}

export interface Loadable<Data> {
  data: Data | undefined;
  error: unknown;
  refetch(): unknown;
}

/** What has loaded stays on the page while the server is away. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: Loadable<Data>;
  children(data: Data): ReactNode;
}): ReactNode {
  if (query.data !== undefined) return children(query.data);
  return query.error ? <Failure error={query.error} retry={query.refetch} /> : <Loading />;
}

const NOTICE_ICONS = { blue: Info, amber: TriangleAlert, red: CircleAlert };

export function Notice({ tone, children }: { tone: keyof typeof NOTICE_ICONS; children: ReactNode }): ReactNode {
  const Icon = NOTICE_ICONS[tone];
  return (
    <div className={`notice tone-${tone}`} role={tone === "red" ? "alert" : undefined}>
      <Icon />
      <div>{children}</div>
    </div>
  );
}
