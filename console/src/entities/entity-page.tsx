import { Ban, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { hasCode, path, withQuery } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Entity, EntityKind, EntityRef } from "../api/types.js";
import { EntityCases } from "../cases/entity-cases.js";
import { EntityHolds } from "../holds/entity-holds.js";
import { RestrictButton } from "../restrictions/restrict-dialog.js";
import { EntityRestrictions } from "../restrictions/restriction-card.js";
import { RestrictionHistory } from "../restrictions/restriction-history.js";
import { FactorsCard } from "../step-ups/factors-card.js";
import { Badge } from "../ui/badge.js";
import { CopyButton } from "../ui/button.js";
import { humanize } from "../ui/format.js";
import { links } from "../ui/location.js";
import { Heading, Page, type PageProps } from "../ui/page.js";
import { Empty, Loaded, Notice } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { DeviceCard } from "./device-card.js";
import { ENTITY_ICONS, nameOfEntity } from "./entity-link.js";
import { FeaturesCard } from "./features.js";
import { HindsightCard } from "./hindsight-card.js";
import { LinkGraph } from "./link-graph.js";
import { RiskCard } from "./risk-card.js";
import { Timeline } from "./timeline.js";

const isPerson = (kind: string): boolean => kind === "user" || kind === "signer";

export function EntityPage({ params: { kind = "", id = "" } }: PageProps): ReactNode {
  const subject = { kind: kind as EntityKind, id };
  const entity = useApi<Entity>(path`/v1/entities/${kind}/${id}`, { refetchInterval: POLL_MS });
  return (
    <Page title={nameOfEntity(subject)} actions={<CopyButton text={id} what="the id" />}>
      {(kind === "agent" || kind === "mandate") && <Registration kind={kind} id={id} />}
      {hasCode(entity.error, "not_found") ? (
        <>
          <Unseen entity={subject} />
          {isPerson(kind) && <FactorsCard user={id} />}
        </>
      ) : (
        <Loaded query={entity}>{(found) => <EntityView entity={found} />}</Loaded>
      )}
    </Page>
  );
}

/** Nothing shows for one that only events know of. */
function Registration({ kind, id }: { kind: "agent" | "mandate"; id: string }): ReactNode {
  return (
    useApi(path`/v1/${kind}s/${id}`).isSuccess && (
      <Notice tone="blue">
        This {kind} is registered.{" "}
        <Link className="link" href={links[kind](id)}>
          Open its limits and payments
        </Link>
      </Notice>
    )
  );
}

/** It may have been restricted ahead of its first event. */
function Unseen({ entity }: { entity: EntityRef }): ReactNode {
  const restrictions = (
    <Link className="button plain" href={withQuery("/restrictions", { [entity.kind]: entity.id })}>
      Show its restrictions
    </Link>
  );
  return (
    <Empty icon={SearchX} title={`No event names this ${entity.kind}`} action={restrictions}>
      Its risk, links and timeline show here after the first one.
    </Empty>
  );
}

function EntityView({ entity }: { entity: Entity }): ReactNode {
  const { kind, id, risk, restrictions } = entity;
  const subject = { kind, id };
  const Icon = ENTITY_ICONS[kind];
  return (
    <>
      <Heading title={id} actions={<RestrictButton entity={subject} />}>
        <span className="with-icon">
          <Icon /> {humanize(kind)}
        </span>
        {restrictions.length > 0 && <Badge label="Restricted" tone="red" icon={Ban} />}
        <span>
          As of <Moment time={entity.as_of} format="full" />
        </span>
      </Heading>
      <EntityRestrictions restrictions={restrictions} />
      <div className="split">
        <div className="stack">
          <LinkGraph root={entity} />
          <Timeline entity={subject} />
        </div>
        <div className="stack">
          <RiskCard title="Risk" risk={risk} />
          <HindsightCard entity={entity} />
          {kind === "device" && <DeviceCard id={id} />}
          {isPerson(kind) && <FactorsCard user={id} />}
          <EntityCases entity={subject} />
          <EntityHolds entity={subject} />
          <RestrictionHistory entity={subject} />
          <FeaturesCard features={entity.features} />
        </div>
      </div>
    </>
  );
}
