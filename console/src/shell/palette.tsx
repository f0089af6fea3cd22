import { useQuery } from "@tanstack/react-query";
import { Activity, CreditCard, type LucideIcon } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useState } from "react";
import { hasCode, messageOf, request, withQuery } from "../api/client.js";
import type { Decision, Evidence, PageOf } from "../api/types.js";
import { describeEvent } from "../decisions/looks.js";
import { ENTITY_ICONS, ENTITY_KINDS } from "../entities/entity-link.js";
import { Dialog } from "../ui/dialog.js";
import { humanize } from "../ui/format.js";
import { goTo, links } from "../ui/location.js";
import { useMenu } from "./sidebar.js";

const TYPING_PAUSE_MS = 250;
const CHARGE_ID = /^[!-~]{1,255}$/;

interface Result {
  href: string;
  icon: LucideIcon;
  title: string;
  kind: string;
}

/** A dispute names only its charge. */
async function purchasesCharged(charge_id: string): Promise<Result[]> {
  if (!CHARGE_ID.test(charge_id)) return [];
  const { data } = await request<{ data: Evidence[] }>("GET", withQuery("/v1/evidence", { charge_id }));
  return data.map(({ package: { id } }) => ({
    href: links.decision(id),
    icon: CreditCard,
    title: id,
    kind: "Paid by this charge",
  }));
}

/** The decision, the entities and the charge that have exactly this id. */
async function lookUp(id: string): Promise<Result[]> {
  const decision = request<Decision>("GET", `/v1/decisions/${encodeURIComponent(id)}?include=event`).then(
    ({ event }) => [{ href: links.decision(id), icon: Activity, title: describeEvent(event), kind: "Decision" }],
  );
  const entities = ENTITY_KINDS.map(async (kind) => {
    const url = withQuery("/v1/decisions", { [kind]: id, limit: 1, include: "event" });
    const { data } = await request<PageOf<Decision>>("GET", url);
    // As it is stored, which for a card number is its fingerprint.
    return data.map(({ event: { [kind]: stored = id } }) => ({
      href: links.entity({ kind, id: stored }),
      icon: ENTITY_ICONS[kind],
      title: stored,
      kind: humanize(kind),
    }));
  });
  const orNothing = (error: unknown): Result[] => {
    if (hasCode(error, "not_found") || hasCode(error, "invalid_request")) return [];
    throw error;
  };
  return (
    await Promise.all([decision, purchasesCharged(id), ...entities].map((found) => found.catch(orNothing)))
  ).flat();
}

export function Palette({ onClose }: { onClose(): void }): ReactNode {
  const [text, setText] = useState("");
  const [settled, setSettled] = useState("");
  const [index, setIndex] = useState(0);
  const [isEager, setEager] = useState(false);
  const wanted = text.trim();
  useEffect(() => {
    const timer = setTimeout(() => setSettled(wanted), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [wanted]);
  const found = useQuery({
    queryKey: ["search", wanted],
    queryFn: () => lookUp(wanted),
    enabled: wanted !== "" && wanted === settled,
    gcTime: 0,
  });
  const pages = useMenu()
    .flatMap(([, entries]) => entries)
    .filter(({ title }) => title.toLowerCase().includes(wanted.toLowerCase()))
    .map(({ path, icon, title }) => ({ href: path, icon, title, kind: "Page" }));
  const results: Result[] = [...pages, ...(found.data ?? [])];
  const go = ({ href }: Result): void => {
    onClose();
    goTo(href);
  };
  // Enter may come before the results, as it does after pasting an id.
  useEffect(() => {
    if (isEager && results[index]) go(results[index]);
  });
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: results.length - 1 }[event.key];
    if (event.key === "Enter" && !event.nativeEvent.isComposing) setEager(true);
    else if (step !== undefined) setIndex((index + step) % results.length || 0);
    else return;
    event.preventDefault();
  };
  const status = found.isPending ? "Searching…" : "Nothing has this id. It must match in full.";
  return (
    <Dialog title="Search" kind="palette" onClose={onClose}>
      <input
        role="combobox"
        aria-label="Search"
        aria-expanded={results.length > 0}
        aria-controls="palette-results"
        aria-activedescendant={results[index] && `palette-result-${index}`}
        placeholder="An event's id, a card, user, address or other entity, or a page"
        autoComplete="off"
        spellCheck={false}
        value={text}
        onKeyDown={onKeyDown}
        onChange={(event) => {
          setText(event.target.value);
          setIndex(0);
          setEager(false);
        }}
      />
      <div
        id="palette-results"
        className="palette-results"
        role="listbox"
        aria-label="Results"
        hidden={!results.length}
      >
        {results.map((result, at) => (
          <button
            key={result.href}
            id={`palette-result-${at}`}
            ref={(option) => (at === index ? void option?.scrollIntoView({ block: "nearest" }) : undefined)}
            type="button"
            role="option"
            className="nav-item"
            aria-selected={at === index}
            onClick={() => go(result)}
          >
            <result.icon />
            <span className="truncate">{result.title}</span>
            <span className="push">{result.kind}</span>
          </button>
        ))}
      </div>
      {results.length === 0 && <p role="status">{found.error ? messageOf(found.error) : status}</p>}
    </Dialog>
  );
}
