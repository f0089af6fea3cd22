import type { ReactNode } from "react";
import type { ImportReport } from "../api/types.js";
import { formatNumber, humanize } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Notice } from "../ui/states.js";

const COUNTS = [
  ["rows", "Rows"],
  ["imported", "Imported"],
  ["known", "Stored already"],
  ["repeated", "Repeated"],
  ["skipped", "Skipped"],
  ["rejected", "Rejected"],
] as const;

export function Report({ report, isDryRun }: { report: ImportReport; isDryRun: boolean }): ReactNode {
  const { map, metadata, withheld, notes, rejects, rejected } = report;
  const counts = COUNTS.filter(([name]) => !isDryRun || (name !== "imported" && name !== "known"));
  return (
    <>
      {notes.map((note) => (
        <Notice key={note} tone="blue">
          {note}
        </Notice>
      ))}
      <div className="split">
        <Card title="Columns" hint={`Read as ${report.format}`}>
          <Properties
            entries={[
              ...Object.entries(map).map(([field, column]) => [humanize(field), column] as const),
              ["Metadata", metadata.length > 0 && metadata.join(", ")],
              ["Left out", withheld.length > 0 && withheld.join(", ")],
            ]}
          />
        </Card>
        <Card title="Result" hint={isDryRun ? "Nothing is stored yet" : undefined}>
          <Properties isFigures entries={counts.map(([name, label]) => [label, formatNumber(report[name])])} />
        </Card>
      </div>
      {rejects.length > 0 && (
        <Card
          title="Rejected rows"
          hint={rejected > rejects.length ? `The first ${formatNumber(rejects.length)}` : undefined}
        >
          <ul className="items">
            {rejects.map(({ line, column, cause, row }) => (
              <li key={`${line} ${row}`}>
                <p>
                  <strong>
                    Line {line}
                    {column !== null && `, ${column}`}:
                  </strong>{" "}
                  {cause}
                </p>
                <code className="muted">{row}</code>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}
