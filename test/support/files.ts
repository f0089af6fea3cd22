import { spoolInput } from "../../dist/files/input.js";
import { readOptions } from "../../dist/files/read-options.js";
import { typesNamedBy } from "../../dist/language/policy.js";
import { setUp } from "../../dist/library/options.js";
import { unpackDecisions } from "../../dist/replay/packed-decisions.js";
import { Replayer } from "../../dist/replay/replayer.js";
import { rowAt } from "../../dist/rows/row-batch.js";
import { RowSet } from "../../dist/rows/row-set.js";

/** Every column of `ROWS` shows in a decision. */
export const POLICY = `
on payment, refund
feature payments = count() from payment by card over 30d
feature spent = sum(amount) from payment by user, currency over 30d
feature refunded = sum(amount) from refund by user, currency over 30d
feature latest = last(time) by card over 30d
feature countries = distinct(country) by user over 30d
feature emails = distinct(email) by user over 30d
feature addresses = distinct(ip) by user over 30d
feature frauds = count() where label = 'fraud' by merchant over 30d
score shown 1 because "{type} {card} {user} {merchant} {amount} {currency} {country} {email} {ip} {success}"
score gold 5 if ::loyalty_tier:: = 'gold'
Review large if amount > 1000
`;

export const HEADER = "id time user card merchant amount currency country email ip success loyalty_tier label".split(
  " ",
);

/** Only the last rows show the order of day and month, and only they pass the change to summer time. */
export const ROWS = [
  ["001", "2026-03-02T09:05:00Z", "4611686018427387905", "0042", "Café Zoë", "12.00", "US", "true", "gold", "fraud"],
  ["002", "2026-03-02T09:05:30Z", "4611686018427387906", "42", "L’Œuf €uro", "1234.50", "DE", "false", "", "genuine"],
  [
    "003",
    "2026-03-04T23:59:59Z",
    "4611686018427387905",
    "0042",
    'Smith, "Jo"; Co',
    "0.99",
    "US",
    "true",
    "",
    "genuine",
  ],
  [
    "004",
    "2026-03-11T12:00:00Z",
    "4611686018427387905",
    "0042",
    "Café Zoë",
    "1234567.89",
    "GB",
    "true",
    "gold",
    "genuine",
  ],
  ["005", "2026-03-13T00:30:00Z", "4611686018427387906", "42", "Café Zoë", "2500.00", "DE", "false", "", "genuine"],
  ["006", "2026-03-30T13:15:07Z", "4611686018427387905", "0042", "L’Œuf €uro", "7.10", "US", "true", "", "genuine"],
].map(([id, time, user, card, merchant, amount, country, success, loyalty_tier, label]) => ({
  ...{ id, time, user, card, merchant, amount, currency: "EUR", country },
  ...{ email: `holder${card}@shop.example`, ip: "2001:db8::1", success, loyalty_tier, label },
}));

export function csvOf(rows, { delimiter = ",", header = Object.keys(rows[0]) } = {}) {
  const cell = (value) =>
    /["\n]/.test(value) || `${value}`.includes(delimiter) ? `"${value.replaceAll('"', '""')}"` : value;
  return [header, ...rows.map(Object.values)].map((cells) => `${cells.map(cell).join(delimiter)}\n`).join("");
}

/** The rows with some columns written another way, or replaced by others. */
export function rewritten(changes, rows = ROWS) {
  return rows.map((row, index) =>
    Object.fromEntries(
      Object.entries(row).flatMap(([name, value]) => {
        const changed = name in changes ? changes[name](value, index, row) : value;
        return changed?.constructor === Object ? Object.entries(changed) : [[name, changed]];
      }),
    ),
  );
}

/** What `assay replay` does, but in this thread, since a process for each of hundreds of forms would take minutes. */
export async function replayed(
  contents,
  { map = [], policy = POLICY, limits, maxBytes, keepOrder = false, ...settings } = {},
) {
  const options = readOptions(map, (setting) => settings[setting]);
  const setup = setUp({ policy, currency: options.currency });
  const { metadataKeys, policy: compiled } = setup.pipeline;
  const audience = { currency: setup.currency, ownTypes: typesNamedBy(compiled), metadataKeys, keepsAllMetadata: true };
  const found = {
    decisions: [],
    events: [],
    notes: [],
    rejects: [],
    passed: [],
    description: undefined,
    settled: undefined,
  };
  const observer = {
    describe: (_file, description) => Object.assign(found, { description }),
    note: (_file, text) => found.notes.push(text),
    reject: (_file, rejection) => found.rejects.push(rejection),
  };
  const now = Date.parse("2026-06-01");
  const rows = new RowSet({ keepsFileOrder: keepOrder, now }, observer, limits);
  for (const content of [await contents].flat()) {
    found.settled = await rows.read(await spoolInput("file", [Buffer.from(content)]), { options, audience, maxBytes });
  }
  await rows.finish();
  const replayer = new Replayer(setup, { now, keepOrder, labelDelayMs: 86_400_000, refs: [...rows.refs] });
  let newTexts = rows.texts.all;
  for await (const batch of rows.inOrder()) {
    const { decisions, decided } = replayer.decideBatch({ batch, newTexts });
    newTexts = [];
    for (const decision of unpackDecisions(decisions)) {
      const index = decided.shift();
      found.decisions.push({ ...decision, id: batch.ids[index], features: { ...decision.features } });
      const { draft, passed } = rowAt(batch, index, rows.texts.all);
      found.events.push(draft);
      if (passed) found.passed.push(`${draft.id} ${passed}`);
    }
  }
  rows.close();
  const column = (name) => found.events.map((event) => event[name]);
  return { ...found, ...rows.counts, total: rows.total, repeats: rows.repeats, column };
}
