import { ChevronRight } from "lucide-react";
import { Fragment, type ReactNode, useLayoutEffect, useMemo, useRef, useState } from "react";
import { Link } from "wouter";
import { messageOf, path } from "../api/client.js";
import { apiQuery, queryClient } from "../api/queries.js";
import type { Entity, EntityRef } from "../api/types.js";
import { Segments } from "../ui/filters.js";
import { countOf, formatNumber, humanize } from "../ui/format.js";
import { links } from "../ui/location.js";
import { Card } from "../ui/page.js";
import { type Column, Table } from "../ui/table.js";
import { Ago } from "../ui/time.js";
import { toast } from "../ui/toast.js";
import { ENTITY_ICONS, EntityLink, nameOfEntity } from "./entity-link.js";
import { keyOf, layOut } from "./graph-layout.js";
import "./link-graph.css";

const HEIGHT = 380;
const MAX_STEPS_DRAWN = 4;
const VIEWS = [
  ["graph", "Graph"],
  ["table", "Table"],
] as const;

const COLUMNS: Column<{ id: string; link: Entity["links"][number] }>[] = [
  { title: "Entity", traits: ["lead"], cell: ({ link }) => <EntityLink entity={link} /> },
  { title: "Kind", width: 110, traits: ["minor"], cell: ({ link }) => humanize(link.kind) },
  { title: "Shared events", width: 120, traits: ["end"], cell: ({ link }) => formatNumber(link.events) },
  { title: "Last seen", width: 110, traits: ["end"], cell: ({ link }) => <Ago time={link.last_seen} /> },
];

/** The entities that share events with this one. Choosing one walks on from there. */
export function LinkGraph({ root }: { root: Entity }): ReactNode {
  // As first seen, so that a poll moves no node.
  const [trail, setTrail] = useState([root]);
  const [view, setView] = useState("graph");
  const here = trail.at(-1) ?? root;
  const walkTo = async (next: EntityRef): Promise<void> => {
    const back = trail.findIndex((step) => keyOf(step) === keyOf(next));
    if (back >= 0) return setTrail(trail.slice(0, back + 1));
    try {
      setTrail([...trail, await queryClient.fetchQuery(apiQuery<Entity>(path`/v1/entities/${next.kind}/${next.id}`))]);
    } catch (error) {
      toast(messageOf(error), "failure");
    }
  };
  if (here.links.length === 0) {
    return (
      <Card title="Links">
        <p className="card-body muted">Its events name no other entity.</p>
      </Card>
    );
  }
  const views = <Segments label="View" options={VIEWS} value={view} onChange={setView} />;
  return (
    <Card title="Links" hint={countOf(here.links.length, "entity", "entities")} actions={views}>
      {view === "graph" ? (
        <Canvas trail={trail} onChoose={walkTo} />
      ) : (
        <Table label="Links" columns={COLUMNS} rows={here.links.map((link) => ({ id: keyOf(link), link }))} />
      )}
      <div className="row card-footer trail">
        {trail.length === 1 ? (
          <span className="muted">Choose an entity to see what else it is linked to.</span>
        ) : (
          <>
            {trail.map((step, at) => (
              <Fragment key={keyOf(step)}>
                {at > 0 && <ChevronRight className="muted" />}
                <button type="button" className="truncate" onClick={() => walkTo(step)}>
                  {step.id}
                </button>
              </Fragment>
            ))}
            <span className="muted push">Risk {here.risk.score}</span>
            <Link className="link" href={links.entity(here)}>
              Open this {here.kind}
            </Link>
          </>
        )}
      </div>
    </Card>
  );
}

function Canvas({ trail, onChoose }: { trail: Entity[]; onChoose(entity: EntityRef): void }): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry?.contentRect.width ?? 0)));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const graph = useMemo(() => width && layOut(trail.slice(-MAX_STEPS_DRAWN), width, HEIGHT), [trail, width]);
  const { nodes, edges } = graph || { nodes: [], edges: [] };
  const steps = new Map(trail.map((step) => [keyOf(step), step]));
  const undrawn = trail.at(-1)?.links.filter((link) => !nodes.some(({ key }) => key === keyOf(link))).length;
  return (
    <div ref={frame} className="graph" style={{ height: HEIGHT }}>
      <svg aria-hidden="true">
        {edges.map(({ source, target, events }) => (
          <line
            key={source.key + target.key}
            className={steps.has(source.key) && steps.has(target.key) ? "is-walked" : undefined}
            {...{ x1: source.x, y1: source.y, x2: target.x, y2: target.y }}
            strokeWidth={Math.min(4, 1 + Math.log10(events) * 1.5)}
          />
        ))}
      </svg>
      {nodes.map((node) => {
        const Icon = ENTITY_ICONS[node.kind];
        const step = steps.get(node.key);
        return (
          <button
            key={node.key}
            type="button"
            className={step ? "node is-walked" : "node"}
            style={{ left: node.x, top: node.y }}
            title={nameOfEntity(node)}
            aria-label={nameOfEntity(node)}
            aria-current={step !== undefined && step === trail.at(-1)}
            onClick={() => onChoose(node)}
          >
            <Icon />
            <span className="truncate">{node.id}</span>
          </button>
        );
      })}
      {graph && undrawn ? <small>{undrawn} more in the table</small> : null}
    </div>
  );
}
