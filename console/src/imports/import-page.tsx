import { type ReactNode, useState } from "react";
import { request, withQuery } from "../api/client.js";
import type { ImportReport } from "../api/types.js";
import { Form, type Options, SelectField, TextArea, TextField, textOf } from "../ui/form.js";
import { countOf } from "../ui/format.js";
import { Card, Page } from "../ui/page.js";
import { toast } from "../ui/toast.js";
import { Report } from "./report.js";

/** Each is a parameter of the upload, with the text of its default or with its choices. */
// biome-ignore format: One line a setting.
const SETTINGS: readonly (readonly [name: string, label: string, usual: string | Options])[] = [
  ["type", "Type of event", "payment"],
  ["currency", "Currency", "The organization's"],
  ["timezone", "Time zone", "UTC"],
  ["date_order", "Dates", [["", "As the column shows"], ["dmy", "Day first"], ["mdy", "Month first"]]],
  ["decimal", "Decimal mark", [["", "As the column shows"], ["point", "Point"], ["comma", "Comma"]]],
  ["minor_units", "Amounts are in", [["", "Major units"], ["true", "Cents or other minor units"]]],
  ["negative", "A negative amount is", [["", "A refund"], ["payment", "A payment"]]],
  ["encoding", "Encoding", "Detected"],
  ["sheet", "Sheet", "Detected"],
  ["label_delay", "Labels are known after", "7d"],
];

export function ImportPage(): ReactNode {
  const [result, setResult] = useState<{ report: ImportReport; isDryRun: boolean }>();
  // Nothing undoes an import, so a dry run of the same file and settings comes first.
  const [isChecked, setChecked] = useState(false);
  const upload = async (form: FormData): Promise<void> => {
    const settings = Object.fromEntries(SETTINGS.map(([name]) => [name, textOf(form, name)]));
    const map = textOf(form, "map")?.split(/\s*\n\s*/);
    const url = withQuery("/v1/imports", { ...settings, map, dry_run: String(!isChecked) });
    if (!isChecked) setResult(undefined);
    const report = await request<ImportReport>("POST", url, form.get("file"));
    setResult({ report, isDryRun: !isChecked });
    setChecked(!isChecked && report.rows > report.rejected);
    if (isChecked) toast(`${countOf(report.imported, "row")} imported`);
  };
  return (
    <Page
      title="Import history"
      width="narrow"
      intro="Load past events, so that rules have baselines from the first day. They set nothing off, and a row that is stored already counts once."
    >
      <Card title="File">
        <Form submitLabel={isChecked ? "Import" : "Check the file"} onSubmit={upload} locksFields>
          <div className="stack" onChange={() => setChecked(false)}>
            <TextField
              label="An export of past events"
              name="file"
              type="file"
              required
              hint="CSV, TSV, JSON, NDJSON or xlsx, plain or gzipped, up to 1 GiB. Checking it stores nothing."
            />
            <details className="disclosure">
              <summary>How to read it</summary>
              <div className="stack">
                <div className="fields">
                  {SETTINGS.map(([name, label, usual]) =>
                    typeof usual === "string" ? (
                      <TextField key={name} {...{ name, label }} placeholder={usual} />
                    ) : (
                      <SelectField key={name} {...{ name, label }} options={usual} />
                    ),
                  )}
                </div>
                <TextArea
                  label="Columns"
                  name="map"
                  placeholder="card=Card number"
                  hint="FIELD=COLUMN, one a line, where the guess is wrong."
                />
              </div>
            </details>
          </div>
        </Form>
      </Card>
      {result && <Report {...result} />}
    </Page>
  );
}
