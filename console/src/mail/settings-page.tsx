import { type ReactNode, useState } from "react";
import type { SettingsJson as Settings } from "../../../src/mail/outbound/schemas.js";
import type { MailAction, MailLevel } from "../../../src/mail/outbound/terms.js";
import { request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import { useCan } from "../session/session.js";
import { Choices, changesTo, Form, type Options, SelectField, TextArea, textOf, wordsOf } from "../ui/form.js";
import { Card, Properties } from "../ui/page.js";
import { Loaded, Notice } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { MailFrame } from "./frame.js";

const SETTINGS_URL = "/v1/mail/settings";
const LEVELS: Record<MailLevel, string> = { low: "Low, from 10", medium: "Medium, from 30", high: "High, from 70" };
const LEVEL_NAMES = Object.keys(LEVELS) as MailLevel[];
/** From the mildest. */
const ACTIONS: Options = [
  ["", "None: deliver"],
  ["deliver", "Deliver, and tell approvers"],
  ["quarantine", "Quarantine"],
  ["discard", "Discard"],
];
const TIMES = ["1h", "4h", "8h", "12h", "1d", "3d", "5d", "7d"];

export function MailSettingsPage(): ReactNode {
  const found = useApi<Settings>(SETTINGS_URL, { gcTime: 0 });
  const View = useCan("mail_modify") ? SettingsForm : SettingsSummary;
  return (
    <MailFrame title="Mail settings" width="narrow">
      <Loaded query={found}>
        {(settings) => (
          <>
            {warningsOf(settings).map((warning) => (
              <Notice key={warning} tone="amber">
                {warning}
              </Notice>
            ))}
            <Card title="Enforcement" hint="What happens to a sender's mail at each score">
              <View settings={settings} />
            </Card>
          </>
        )}
      </Loaded>
    </MailFrame>
  );
}

function warningsOf({ enabled, levels, server }: Settings): string[] {
  const ranks = LEVEL_NAMES.map((name) => ACTIONS.findIndex(([action]) => action === (levels[name]?.action ?? "")));
  return [
    !enabled && "Enforcement is off, so all mail is delivered.",
    enabled && ranks.every((rank) => rank === 0) && "No level has an action, so no score stops any mail.",
    ranks.some((rank, index) => rank < (ranks[index - 1] ?? 0)) &&
      "A higher level is milder than a lower one, so a sender who reaches it at once is treated more mildly.",
    !server.has_upstream && "The server has no --smtp-upstream, so the API's callers send their mail themselves.",
    !server.sends_mail && "Approvers cannot be mailed until the server is started with --mail-from.",
  ].filter((warning) => warning !== false);
}

function SettingsForm({ settings }: { settings: Settings }): ReactNode {
  // What the fields last agreed with. The query may since have brought a colleague's change.
  const [seen, setSeen] = useState(settings);
  const save = async (form: FormData): Promise<void> => {
    const levelIn = (name: MailLevel): Settings["levels"][MailLevel] => {
      const action = textOf(form, name) as MailAction | undefined;
      return action === undefined ? null : { action, time_in_force: textOf(form, `${name}-time`) ?? "" };
    };
    const levels = { low: levelIn("low"), medium: levelIn("medium"), high: levelIn("high") };
    const edited = {
      enabled: form.has("enabled"),
      approvers: form.getAll("approvers").map(String),
      domains: wordsOf(form, "domains") ?? [],
    };
    await request("PATCH", SETTINGS_URL, { ...changesTo(seen, edited), levels: changesTo(seen.levels, levels) });
    setSeen({ ...seen, ...edited, levels });
    toast("Settings saved");
  };
  return (
    <Form submitLabel="Save" onSubmit={save}>
      <label className="with-icon">
        <input type="checkbox" name="enabled" defaultChecked={seen.enabled} /> Enforce on outgoing mail
      </label>
      {LEVEL_NAMES.map((name) => {
        const { action = "", time_in_force = "1d" } = seen.levels[name] ?? {};
        return (
          <div key={name} className="fields">
            <SelectField label={LEVELS[name]} name={name} options={ACTIONS} defaultValue={action} />
            <SelectField
              label={`Time in force, ${name}`}
              name={`${name}-time`}
              options={[...new Set([...TIMES, time_in_force])].map((time) => [time, time])}
              defaultValue={time_in_force}
            />
          </div>
        );
      })}
      <Choices
        label="Approvers, who are mailed when an enforcement starts or rises"
        name="approvers"
        type="checkbox"
        columns={2}
        options={settings.eligible_approvers.map(({ id, name }) => [id, name])}
        chosen={seen.approvers}
      />
      <TextArea
        label="Your own and your partners' domains"
        name="domains"
        placeholder="example.com"
        defaultValue={seen.domains.join("\n")}
        hint="A link to a look-alike of one of these is dangerous."
      />
    </Form>
  );
}

function SettingsSummary({ settings }: { settings: Settings }): ReactNode {
  const { levels, approvers, eligible_approvers, domains } = settings;
  const names = eligible_approvers.flatMap(({ id, name }) => (approvers.includes(id) ? name : []));
  const describe = (name: MailLevel): string => {
    const [, label] = ACTIONS.find(([action]) => action === (levels[name]?.action ?? "")) ?? [];
    return levels[name] ? `${label}, for ${levels[name].time_in_force}` : `${label}`;
  };
  return (
    <Properties
      entries={[
        ...LEVEL_NAMES.map((name) => [LEVELS[name], describe(name)] as const),
        ["Approvers", names.join(", ") || "Nobody"],
        ["Domains", domains.join(", ") || "None"],
      ]}
    />
  );
}
