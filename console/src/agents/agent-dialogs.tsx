import { ChevronRight } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Agent, PageOf, Principal } from "../api/types.js";
import { FormDialog, SecretDialog } from "../ui/dialog.js";
import { changesTo, linesOf, numberOf, type Options, SelectField, TextArea, TextField, textOf } from "../ui/form.js";
import { goTo, links } from "../ui/location.js";
import { toast } from "../ui/toast.js";

const NEW_PRINCIPAL = "new";

export const AGENT_KEY = { what: "agent's key", advice: "It acts only as this agent, and can approve nothing." };

/** The latest principals, as many as one page holds. An older one is reached from the list of principals. */
export function usePrincipalOptions(): Options {
  const principals = useApi<PageOf<Principal>>("/v1/principals?limit=1000").data?.data ?? [];
  return principals.map(({ id, name }) => [id, name] as const).sort(([, a], [, b]) => a.localeCompare(b));
}

export function PrincipalFields({ principal }: { principal?: Principal | undefined }): ReactNode {
  return (
    <div className="fields">
      <TextField label="Principal's name" name="principal" required maxLength={100} defaultValue={principal?.name} />
      <TextField
        label="User"
        name="user"
        placeholder="Optional"
        hint="The same person's key in events. Restricting that user stops these agents too."
        defaultValue={principal?.user ?? ""}
      />
      <TextField
        label="E-mail"
        name="email"
        type="email"
        placeholder="Optional"
        hint="Is told of each larger purchase, and can report it."
        defaultValue={principal?.email ?? ""}
      />
    </div>
  );
}

export function readPrincipal(form: FormData): Partial<Principal> {
  return {
    name: textOf(form, "principal") ?? "",
    user: textOf(form, "user") ?? null,
    email: textOf(form, "email") ?? null,
  };
}

function ProfileFields({ agent }: { agent?: Agent }): ReactNode {
  const threshold = { type: "number", min: 0, max: 100, step: "any", placeholder: "As the policy has it" };
  return (
    <>
      <div className="fields">
        <TextField label="Platform" name="platform" maxLength={100} defaultValue={agent?.platform ?? ""} />
        <TextField
          label="Type"
          name="type"
          maxLength={100}
          hint="Agents of one type are compared as peers."
          defaultValue={agent?.type ?? ""}
        />
      </div>
      <TextArea
        label="Capabilities"
        name="capabilities"
        rows={2}
        hint="One a line."
        defaultValue={agent?.capabilities.join("\n")}
      />
      <div className="fields">
        <TextField
          label="Review from a score of"
          name="review"
          {...threshold}
          defaultValue={agent?.review_score ?? ""}
        />
        <TextField label="Block from a score of" name="block" {...threshold} defaultValue={agent?.block_score ?? ""} />
      </div>
    </>
  );
}

function readProfile(form: FormData): Partial<Agent> {
  return {
    name: textOf(form, "name") ?? "",
    platform: textOf(form, "platform") ?? null,
    type: textOf(form, "type") ?? null,
    capabilities: linesOf(form, "capabilities"),
    review_score: numberOf(form, "review") ?? null,
    block_score: numberOf(form, "block") ?? null,
  };
}

export function RegisterAgentDialog(props: { principal: string | undefined; onClose(): void }): ReactNode {
  const [principal, setPrincipal] = useState(props.principal ?? "");
  const [made, setMade] = useState<Options>([]);
  const registered = useRef<string>(undefined);
  const known = new Map([...usePrincipalOptions(), ...made].map(([id, name]) => [id, name]));
  if (props.principal && !known.has(props.principal)) known.set(props.principal, props.principal);
  /** It is then the chosen one, so that a second try after a refused agent does not make it again. */
  const addPrincipal = async (form: FormData): Promise<string> => {
    const { id, name } = await request<Principal>("POST", "/v1/principals", readPrincipal(form));
    setMade([...made, [id, name]]);
    setPrincipal(id);
    return id;
  };
  const register = async (form: FormData): Promise<string> => {
    const principal_id = principal === NEW_PRINCIPAL ? await addPrincipal(form) : principal || null;
    const body = { id: textOf(form, "id"), principal_id, ...readProfile(form) };
    const { id, api_key } = await request<Agent & { api_key: string }>("POST", "/v1/agents", body);
    registered.current = id;
    return api_key;
  };
  const close = (): void => {
    props.onClose();
    if (registered.current !== undefined) goTo(links.agent(registered.current));
  };
  return (
    <SecretDialog
      {...AGENT_KEY}
      title="New agent"
      kind="broad"
      submitLabel="Register agent"
      onSubmit={register}
      onClose={close}
    >
      <div className="fields">
        <TextField label="Name" name="name" required maxLength={100} />
        <TextField label="ID" name="id" maxLength={128} placeholder="A new one" hint="What its events call it." />
      </div>
      <SelectField
        label="Principal"
        hint="Who answers for it. This cannot be changed later."
        options={[["", "None"], [NEW_PRINCIPAL, "A new principal…"], ...known]}
        value={principal}
        onChange={(event) => setPrincipal(event.target.value)}
      />
      {principal === NEW_PRINCIPAL && <PrincipalFields />}
      <details className="disclosure">
        <summary className="with-icon">
          <ChevronRight className="chevron" /> Profile and thresholds
        </summary>
        <div className="stack">
          <ProfileFields />
        </div>
      </details>
      <p className="muted">It starts with the default limits, which its page shows and lets you change.</p>
    </SecretDialog>
  );
}

export function ProfileDialog({ agent, onClose }: { agent: Agent; onClose(): void }): ReactNode {
  const save = async (form: FormData): Promise<void> => {
    const changes = changesTo(agent, readProfile(form));
    if (Object.keys(changes).length === 0) return;
    await request("PATCH", path`/v1/agents/${agent.id}`, changes);
    toast("Changes saved");
  };
  return (
    <FormDialog title={`Edit ${agent.name}`} kind="broad" submitLabel="Save" onSubmit={save} onClose={onClose}>
      <TextField label="Name" name="name" required maxLength={100} defaultValue={agent.name} />
      <ProfileFields agent={agent} />
    </FormDialog>
  );
}
