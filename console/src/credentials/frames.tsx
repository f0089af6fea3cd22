import type { ComponentProps, ReactNode } from "react";
import { useCan } from "../session/session.js";
import { Page } from "../ui/page.js";
import { Tabs } from "../ui/tabs.js";

type Props = Omit<ComponentProps<typeof Page>, "width">;

const LISTS = { "/verifications": "Verifications", "/assessments": "Assessments" };
const SETTINGS = { "/issuers": "Issuers", "/credential-settings": "Settings" };

export function ListFrame({ children, ...page }: Props): ReactNode {
  return (
    <Page {...page} width="full">
      <Tabs label="Presented credentials" tabs={LISTS} />
      {children}
    </Page>
  );
}

export function SettingsFrame({ intro, children, ...page }: Props): ReactNode {
  const tabs = useCan("organizations") ? { ...SETTINGS, "/signing-keys": "Signing keys" } : SETTINGS;
  return (
    <Page {...page} width="narrow">
      <Tabs label="Credentials' pages" tabs={tabs} />
      {intro && <p className="muted">{intro}</p>}
      {children}
    </Page>
  );
}
