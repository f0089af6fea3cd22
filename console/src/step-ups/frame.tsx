import type { ComponentProps, ReactNode } from "react";
import { useCan } from "../session/session.js";
import { Page } from "../ui/page.js";
import { Tabs } from "../ui/tabs.js";

const TABS = { "/step-ups": "Step-ups", "/step-up-settings": "Settings" };

export function StepUpFrame({ children, ...page }: ComponentProps<typeof Page>): ReactNode {
  return (
    <Page {...page}>
      {useCan("settings") && <Tabs label="Step-ups' pages" tabs={TABS} />}
      {children}
    </Page>
  );
}
