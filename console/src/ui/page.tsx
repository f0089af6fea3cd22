import { ChevronRight } from "lucide-react";
import { type MouseEvent, type ReactNode, useEffect } from "react";
import { Link } from "wouter";
import type { Tone } from "./badge.js";
import { goUpTo } from "./location.js";
import { useShortcuts } from "./shortcuts.js";

export interface PageProps {
  /** The decoded parameters of the page's path. */
  params: Record<string, string>;
}

interface Frame {
  title: string;
  parent?: { title: string; href: string };
  actions?: ReactNode;
  /** `full` gives a table the whole width. */
  width?: "full" | "wide" | "narrow";
  intro?: ReactNode;
  children: ReactNode;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Assay`;
  }, [title]);
}

export function Page({ title, parent, actions, width = "wide", intro, children }: Frame): ReactNode {
  useTitle(title);
  useShortcuts(
    "On this page",
    parent ? [{ keys: ["u"], label: `Up to ${parent.title}`, run: () => goUpTo(parent.href) }] : [],
  );
  const goUp = (event: MouseEvent): void => {
    event.preventDefault();
    if (parent) goUpTo(parent.href);
  };
  return (
    <div className={`page ${width}`}>
      <header className="page-header">
        <div className="page-title">
          {parent && (
            <>
              <Link href={parent.href} onClick={goUp}>
                {parent.title}
              </Link>
              <ChevronRight />
            </>
          )}
          <h1 className="truncate">{title}</h1>
        </div>
        <div className="row">{actions}</div>
      </header>
      <div className="page-body">
        {intro && <p className="muted">{intro}</p>}
        {children}
      </div>
    </div>
  );
}

interface CardProps {
  title: string;
  hint?: ReactNode;
  actions?: ReactNode;
  /** For one that wants attention. */
  tone?: Tone;
  children: ReactNode;
}

export function Card(props: CardProps): ReactNode {
  return (
    <section className={props.tone ? `card is-toned tone-${props.tone}` : "card"} aria-label={props.title}>
      <header>
        <h2>{props.title}</h2>
        {props.hint !== undefined && <span className="muted">{props.hint}</span>}
        {props.actions && <div className="row push">{props.actions}</div>}
      </header>
      {props.children}
    </section>
  );
}

/** The top of a page about one thing. */
export function Heading(props: { title: ReactNode; children: ReactNode; actions?: ReactNode }): ReactNode {
  return (
    <div className="heading">
      <div>
        <h2>{props.title}</h2>
        <div className="row muted facts">{props.children}</div>
      </div>
      {props.actions && <div className="row">{props.actions}</div>}
    </div>
  );
}

interface PropertiesProps {
  /** Those without a value are left out. */
  entries: readonly (readonly [name: string, value: ReactNode])[];
  /** Long names and short values, which go to the right. */
  isFigures?: boolean;
}

export function Properties({ entries, isFigures }: PropertiesProps): ReactNode {
  const given = entries.filter(([, value]) => value !== undefined && value !== null && value !== false);
  return (
    <dl className={isFigures ? "properties figures" : "properties"}>
      {given.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
