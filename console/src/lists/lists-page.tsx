import { List, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ListOf, ListSummary } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { Collection } from "../ui/collection.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { TextField, textOf } from "../ui/form.js";
import { formatNumber } from "../ui/format.js";
import { goTo, links } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { ItemFields, itemsOf } from "./item-fields.js";

const COLUMNS: Column<ListSummary & { id: string }>[] = [
  { title: "Name", traits: ["opener", "lead"], cell: ({ name }) => <strong>@{name}</strong> },
  { title: "Items", width: 140, traits: ["end"], cell: ({ size }) => formatNumber(size) },
];

async function createList(form: FormData): Promise<void> {
  const name = textOf(form, "name") ?? "";
  // The same request replaces a list.
  const { data } = await request<ListOf<ListSummary>>("GET", "/v1/lists");
  if (data.some((list) => list.name === name)) throw new Error(`There is a list @${name} already.`);
  await request("PUT", path`/v1/lists/${name}`, { items: await itemsOf(form) });
  goTo(links.list(name));
}

export function ListsPage(): ReactNode {
  const lists = useApi<ListOf<ListSummary>>("/v1/lists");
  const [dialog, open] = useDialog();
  const create = (): void =>
    open((close) => (
      <FormDialog title="New list" submitLabel="Create list" onSubmit={createList} onClose={close}>
        <TextField label="Name" name="name" required pattern="[A-Za-z_]\w{0,63}" hint="Letters, digits and _" />
        <ItemFields />
      </FormDialog>
    ));
  const actions = useCan("policy") && (
    <Button variant="primary" icon={Plus} onClick={create}>
      New list
    </Button>
  );
  const intro = (
    <>
      Values that rules look up, as in <code>Block if card in @stolen_cards</code>. A change holds from the next
      decision.
    </>
  );
  return (
    <Page title="Lists" width="narrow" actions={actions} intro={intro}>
      <Collection
        label="Lists"
        query={{ ...lists, data: lists.data && { data: lists.data.data.map((list) => ({ ...list, id: list.name })) } }}
        columns={COLUMNS}
        hrefOf={({ name }) => links.list(name)}
        empty={
          <Empty icon={List} title="No lists yet">
            A list holds up to 500,000 cards, addresses or other values.
          </Empty>
        }
      />
      {dialog}
    </Page>
  );
}
