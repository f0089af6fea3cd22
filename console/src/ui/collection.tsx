import type { ReactNode } from "react";
import type { ListOf } from "../api/types.js";
import { FormDialog } from "./dialog.js";
import { type Loadable, Loaded } from "./states.js";
import { Table, type TableProps } from "./table.js";
import { toast } from "./toast.js";

interface CollectionProps<Row> extends Omit<TableProps<Row>, "rows"> {
  query: Loadable<ListOf<Row>>;
  empty: ReactNode;
}

/** A short list that comes whole, as those of the settings do. */
export function Collection<Row extends { id: string }>({ query, empty, ...table }: CollectionProps<Row>): ReactNode {
  return (
    <div className="card">
      <Loaded query={query}>{({ data }) => (data.length === 0 ? empty : <Table {...table} rows={data} />)}</Loaded>
    </div>
  );
}

interface ConfirmProps {
  /** "Delete", which `name` continues. */
  verb: string;
  name: string;
  done: string;
  run(): Promise<unknown>;
  onClose(): void;
  children: ReactNode;
}

/** Asks before something that cannot be undone. */
export function ConfirmDialog({ verb, name, done, run, onClose, children }: ConfirmProps): ReactNode {
  const submit = async (): Promise<void> => {
    await run();
    toast(done);
  };
  return (
    <FormDialog title={`${verb} ${name}?`} submitLabel={verb} variant="danger" onSubmit={submit} onClose={onClose}>
      <p className="muted">{children}</p>
    </FormDialog>
  );
}
