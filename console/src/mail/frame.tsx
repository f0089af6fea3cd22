import type { ComponentProps, ReactNode } from "react";
import { Page } from "../ui/page.js";
import { Tabs } from "../ui/tabs.js";
import "./mail.css";

const TABS = { "/mail": "Triage", "/mail/enforcements": "Enforcements", "/mail/settings": "Settings" };

export function MailFrame({ children, ...page }: ComponentProps<typeof Page>): ReactNode {
  return (
    <Page {...page}>
      <Tabs label="Outgoing mail's pages" tabs={TABS} />
      {children}
    </Page>
  );
}
