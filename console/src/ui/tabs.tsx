import type { ReactNode } from "react";
import { Link } from "wouter";
import { usePath } from "./location.js";

/** Pages that share one entry of the menu, by their paths. */
export function Tabs({ label, tabs }: { label: string; tabs: Record<string, string> }): ReactNode {
  const current = usePath();
  return (
    <nav className="tabs" aria-label={label}>
      {Object.entries(tabs).map(([path, title]) => (
        <Link key={path} href={path} aria-current={path === current ? "page" : undefined}>
          {title}
        </Link>
      ))}
    </nav>
  );
}
