import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Organization } from "../api/types.js";
import { DEFAULT_ID } from "../session/organization-hint.js";
import { useCan } from "../session/session.js";
import { Form, TextField, textOf } from "../ui/form.js";
import { BASE } from "../ui/location.js";
import { Card, Page, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { toast } from "../ui/toast.js";

const URL = "/v1/organization";
const FIELDS = [
  ["name", "Name", undefined],
  ["currency", "Currency", "For events that name none."],
  ["hold_duration", "Hold duration", "How long a new hold waits, such as 4h or 3d."],
] as const;

async function save(form: FormData): Promise<void> {
  await request("PATCH", URL, Object.fromEntries(FIELDS.map(([name]) => [name, textOf(form, name)])));
  toast("Settings saved");
}

export function OrganizationPage(): ReactNode {
  const found = useApi<Organization>(URL, { gcTime: 0 });
  const canEdit = useCan("settings");
  return (
    <Page title="Organization" width="narrow">
      <Loaded query={found}>
        {(organization) => (
          <>
            <Card title="Settings">
              {canEdit ? (
                <Form submitLabel="Save" onSubmit={save}>
                  <div className="fields">
                    {FIELDS.map(([name, label, hint]) => (
                      <TextField key={name} {...{ name, label, hint }} required defaultValue={organization[name]} />
                    ))}
                  </div>
                </Form>
              ) : (
                <Properties entries={FIELDS.map(([name, label]) => [label, organization[name]])} />
              )}
            </Card>
            <Card title="About">
              <Properties
                entries={[
                  ["Id", <code key="">{organization.id}</code>],
                  ["Sign-in page", <code key="">{signInAddress(organization)}</code>],
                  ["Created", <Moment key="" time={organization.created_at} format="date" />],
                ]}
              />
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function signInAddress({ id }: Organization): string {
  return `${location.origin}${BASE}/sign-in${id === DEFAULT_ID ? "" : `?organization=${id}`}`;
}
