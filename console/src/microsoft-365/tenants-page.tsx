import { Mailbox, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { POLL_MS, useApi } from "../api/queries.js";
import type { ListOf } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { useDialog } from "../ui/dialog.js";
import { Page } from "../ui/page.js";
import { Empty, Loaded } from "../ui/states.js";
import { TENANTS_URL, type Tenant } from "./looks.js";
import { TenantCard } from "./tenant-card.js";
import { ConnectDialog } from "./tenant-dialogs.js";

const NO_TENANTS = (
  <div className="card">
    <Empty icon={Mailbox} title="No tenant is connected">
      Register an app in Microsoft Entra with the application permission ActivityFeed.Read, grant consent, and bring its
      client secret.
    </Empty>
  </div>
);

export function TenantsPage(): ReactNode {
  const tenants = useApi<ListOf<Tenant>>(TENANTS_URL, { refetchInterval: POLL_MS });
  const [dialog, open] = useDialog();
  const connect = useCan("settings") && (
    <Button variant="primary" icon={Plus} onClick={() => open((close) => <ConnectDialog onClose={close} />)}>
      Connect a tenant
    </Button>
  );
  return (
    <Page
      title="Microsoft 365"
      width="narrow"
      actions={connect}
      intro="A tenant's audit log shows its logins, inbox rules and forwarding. Suspicious ones open cases."
    >
      <Loaded query={tenants}>
        {({ data }) =>
          data.length === 0 ? NO_TENANTS : data.map((each) => <TenantCard key={each.id} tenant={each} />)
        }
      </Loaded>
      {dialog}
    </Page>
  );
}
