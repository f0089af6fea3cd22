import type { ComponentProps, ReactNode } from "react";
import { Page } from "../ui/page.js";
import { Tabs } from "../ui/tabs.js";

const TABS = { "/threat-sources": "Sources", "/threat-advisories": "Advisories", "/threat-lookup": "Look-up" };

export function ThreatsFrame({ intro, children, ...page }: Omit<ComponentProps<typeof Page>, "width">): ReactNode {
  return (
    <Page {...page}>
      <Tabs label="Threat feeds' pages" tabs={TABS} />
      <p className="muted">{intro}</p>
      {children}
    </Page>
  );
}
