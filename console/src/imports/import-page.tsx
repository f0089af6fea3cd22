import { type ReactNode, useState } from "react";
import { request, withQuery } from "../api/client.js";
import type { ImportReport } from "../api/types.js";
import { Form, type Options, SelectField, TextArea, TextField, textOf } from "../ui/form.js";
import { Card, Page } from "../ui/page.js";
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

interface Run {
  url: string;
  file: File;
  isDryRun: boolean;
}

export function ImportPage(): ReactNode {
  const [last, setLast] = useState<Run & { report: ImportReport }>();
  const send = async (run: Run): Promise<void> => {
    const url = withQuery(run.url, { dry_run: String(run.isDryRun) });
    setLast({ ...run, report: await request<ImportReport>("POST", url, run.file) });
  };
  const check = (form: FormData): Promise<void> => {
    const names = [...SETTINGS.map(([name]) => name), "live"];
    const settings = Object.fromEntries(names.map((name) => [name, textOf(form, name)]));
    const url = withQuery("/v1/imports", { ...settings, map: textOf(form, "map")?.split(/\s*\n\s*/) });
    setLast(undefined);
    return send({ url, file: form.get("file") as File, isDryRun: true });
  };
  // Nothing undoes an import, so it takes only a file and settings that have had their dry run.
  const importer = last?.isDryRun && last.report.rows > last.report.rejected && (
    <Form submitLabel="Import" onSubmit={() => send({ ...last, isDryRun: false })} />
  );
  return (
    <Page
      title="Import history"
      width="narrow"
      intro="Load past events, so that rules have baselines from the first day. Unless you ask, they set nothing off, and a row that is stored already counts once."
    >
      <Card title="File">
        <Form submitLabel="Check the file" variant={last ? "plain" : "primary"} onSubmit={check}>
          <div className="stack" onChange={() => setLast(undefined)}>
            <TextField
              label="An export of past events"
              name="file"
              type="file"
              required
              hint="CSV, TSV, JSON, NDJSON or xlsx, plain or gzipped, up to 1 GiB. Exports of Stripe, Okta, Auth0, Entra and Microsoft 365 need no settings. Checking it stores nothing."
            />
            <label className="with-icon">
              <input type="checkbox" name="live" value="true" /> Act on the events: open cases, restrict and notify
            </label>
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
      {last && <Report {...last}>{importer}</Report>}
    </Page>
  );
}
