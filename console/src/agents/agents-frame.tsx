import type { ReactNode } from "react";
import { Page } from "../ui/page.js";
import { Tabs } from "../ui/tabs.js";

const TABS = { "/agents": "Agents", "/mandates": "Mandates", "/budgets": "Budgets", "/principals": "Principals" };

interface Props {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}

/** These pages share one entry of the menu. */
export function AgentsFrame({ title, actions, children }: Props): ReactNode {
  return (
    <Page title={title} width="full" actions={actions}>
      <Tabs label="Agents' pages" tabs={TABS} />
      {children}
    </Page>
  );
}
