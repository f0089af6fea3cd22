import { SearchX, ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import { currencyDecimals } from "../../../src/event/currency.js";
import { withQuery } from "../api/client.js";
import type { Verification } from "../api/types.js";
import { EntityLink } from "../entities/entity-link.js";
import { SearchBox } from "../ui/filters.js";
import { formatMoney, humanize } from "../ui/format.js";
import { links, useFilters } from "../ui/location.js";
import { PagedTable } from "../ui/paged-table.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Moment } from "../ui/time.js";
import { ListFrame } from "./frames.js";
import { ProvenAgent, VerdictMark } from "./looks.js";

type Row = Verification & { id: string };

const COLUMNS: Column<Row>[] = [
  {
    title: "Time",
    width: 116,
    traits: ["opener", "dim", "below"],
    cell: ({ audit }) => <Moment time={audit.logged_at} />,
  },
  {
    title: "Merchant",
    width: "15%",
    traits: ["lead"],
    cell: ({ merchant_id: id }) => <EntityLink entity={{ kind: "merchant", id }} />,
  },
  { title: "Agent", width: "16%", traits: ["minor"], cell: ({ agent }) => <ProvenAgent {...agent} /> },
  { title: "Cart", width: 116, traits: ["end", "below"], cell: ({ cart }) => cart && <CartTotal {...cart} /> },
  { title: "Mode", width: 92, traits: ["dim", "below"], cell: ({ mode }) => humanize(mode) },
  { title: "Verdict", width: 100, cell: ({ decision }) => <VerdictMark verdict={decision} /> },
  {
    title: "Why",
    traits: ["line"],
    cell: ({ decision, would_have: enforced = decision, reason_codes: [first] }) =>
      enforced !== "allow" && (
        <span className="with-icon">
          {enforced !== decision && <span className="badge tone-violet">Would {enforced}</span>}
          <code className="truncate" title={first}>
            {first}
          </code>
        </span>
      ),
  },
];

function CartTotal({ amount, currency }: NonNullable<Verification["cart"]>): ReactNode {
  const decimals = currencyDecimals(currency);
  const digits = String(amount).padStart(decimals + 1, "0");
  const major = decimals === 0 ? digits : `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
  return <span className="number">{formatMoney(major, currency)}</span>;
}

export function VerificationsPage(): ReactNode {
  const [filters, , bind] = useFilters(["merchant_id"]);
  const merchant = bind("merchant_id");
  const empty = filters.merchant_id ? (
    <Empty icon={SearchX} title="No verification for this merchant">
      The search takes a merchant's whole id.
    </Empty>
  ) : (
    <Empty icon={ShieldCheck} title="No verifications yet">
      When a shop asks about an agent's signature, mandate or token, the verdict shows here.
    </Empty>
  );
  return (
    <ListFrame title="Verifications">
      <div className="toolbar">
        <SearchBox label="Merchant's id" {...merchant} value={merchant.value ?? ""} />
      </div>
      <PagedTable
        url={withQuery("/v1/verifications", filters)}
        noun="verification"
        columns={COLUMNS}
        idOf={({ verification_id }) => verification_id}
        hrefOf={({ id }) => links.verification(id)}
        empty={empty}
      />
    </ListFrame>
  );
}
