import { List, Pencil, SearchX, Trash2, X } from "lucide-react";
import { type ReactNode, useDeferredValue, useMemo, useState } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ListSummary } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button, IconButton } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { SearchBox } from "../ui/filters.js";
import { type Options, SelectField } from "../ui/form.js";
import { countOf, formatNumber } from "../ui/format.js";
import { goTo } from "../ui/location.js";
import { Page, type PageProps } from "../ui/page.js";
import { Empty, Loaded } from "../ui/states.js";
import { type Column, Table } from "../ui/table.js";
import { toast } from "../ui/toast.js";
import { ItemFields, itemsOf } from "./item-fields.js";

const STEP = 100;
const CHANGES: Options = [
  ["add", "Add these items"],
  ["remove", "Remove these items"],
  ["items", "Replace the whole list with these"],
];

async function changeList(url: string, form: FormData): Promise<void> {
  const [change, items] = [String(form.get("change")), await itemsOf(form)];
  if (items.length === 0) throw new Error("Paste some items, or choose a file that has some.");
  const { size } = await request<ListSummary>(change === "items" ? "PUT" : "PATCH", url, { [change]: items });
  toast(`The list now has ${countOf(size, "item")}`);
}

export function ListPage({ params: { name = "" } }: PageProps): ReactNode {
  const url = path`/v1/lists/${name}`;
  // It may be tens of megabytes.
  const list = useApi<{ items: string[] }>(url, { refetchOnWindowFocus: false, structuralSharing: false, gcTime: 0 });
  const canEdit = useCan("policy");
  const [dialog, open] = useDialog();
  const edit = (): void =>
    open((close) => (
      <FormDialog title={`Edit @${name}`} submitLabel="Save" onSubmit={(form) => changeList(url, form)} onClose={close}>
        <SelectField label="Change" name="change" options={CHANGES} />
        <ItemFields />
      </FormDialog>
    ));
  const deleteList = (): Promise<void> => request("DELETE", url).then(() => goTo("/lists"));
  const confirmDelete = (): void =>
    open((close) => (
      <ConfirmDialog verb="Delete" name={`@${name}`} done="List deleted" run={deleteList} onClose={close}>
        Its items cannot be brought back. A list that the policy reads cannot be deleted.
      </ConfirmDialog>
    ));
  const confirmRemove = (item: string): void =>
    open((close) => (
      <ConfirmDialog
        verb="Remove"
        name={item}
        done="Item removed"
        run={() => request("PATCH", url, { remove: [item] })}
        onClose={close}
      >
        From the next decision on, rules no longer find it in @{name}.
      </ConfirmDialog>
    ));
  const actions = canEdit && list.data && (
    <>
      <IconButton label="Delete the list" icon={Trash2} onClick={confirmDelete} />
      <Button variant="primary" icon={Pencil} onClick={edit}>
        Edit items
      </Button>
    </>
  );
  return (
    <Page title={`@${name}`} parent={{ title: "Lists", href: "/lists" }} width="narrow" actions={actions}>
      <div className="card">
        <Loaded query={list}>
          {({ items }) => <Items items={items} onRemove={canEdit ? confirmRemove : undefined} />}
        </Loaded>
      </div>
      {dialog}
    </Page>
  );
}

function Items({ items, onRemove }: { items: readonly string[]; onRemove?(item: string): void }): ReactNode {
  const [search, setSearch] = useState("");
  const [limit, setLimit] = useState(STEP);
  const wanted = useDeferredValue(search.trim().toLowerCase());
  const found = useMemo(() => items.filter((item) => item.toLowerCase().includes(wanted)), [items, wanted]);
  if (items.length === 0) return <Empty icon={List} title="This list is empty" />;
  const columns: Column<{ id: string }>[] = [
    { title: "Item", traits: ["lead"], cell: ({ id }) => <code title={id}>{id}</code> },
  ];
  if (onRemove) {
    const cell = ({ id }: { id: string }) => (
      <IconButton label={`Remove ${id}`} icon={X} onClick={() => onRemove(id)} />
    );
    columns.push({ title: "Actions", width: 56, traits: ["controls"], cell });
  }
  return (
    <>
      <div className="toolbar">
        <SearchBox label="Search the items" value={search} onChange={setSearch} />
        <span className="muted push" role="status">
          {wanted && `${formatNumber(found.length)} of `}
          {countOf(items.length, "item")}
        </span>
      </div>
      {found.length > 0 ? (
        <Table label="Items" columns={columns} rows={found.slice(0, limit).map((id) => ({ id }))} />
      ) : (
        <Empty icon={SearchX} title="No item matches">
          A card number is kept as its fingerprint, so a search does not find it. Removing it by number works.
        </Empty>
      )}
      {found.length > limit && (
        <div className="table-footer">
          The first {formatNumber(limit)} <Button onClick={() => setLimit(limit + STEP)}>Show more</Button>
        </div>
      )}
    </>
  );
}
