import { Check } from "lucide-react";
import type { ReactNode } from "react";
import type { ImportReport } from "../api/types.js";
import { Badge } from "../ui/badge.js";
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

interface Props {
  report: ImportReport;
  file: File;
  isDryRun: boolean;
  children: ReactNode;
}

const reveal = (element: HTMLElement | null): void => void element?.scrollIntoView({ block: "nearest" });

export function Report({ report, file, isDryRun, children }: Props): ReactNode {
  const { map, metadata, withheld, notes, rejects, rejected } = report;
  const counts = COUNTS.filter(([name]) => !isDryRun || (name !== "imported" && name !== "known"));
  return (
    <>
      {notes.map((note) => (
        <Notice key={note} tone="blue">
          {note}
        </Notice>
      ))}
      <div className="split" ref={reveal}>
        <Card title="Columns" hint={`${file.name}, read as ${report.format}`}>
          <Properties
            entries={[
              ...Object.entries(map).map(([field, column]) => [humanize(field), column] as const),
              ["Metadata", metadata.length > 0 && metadata.join(", ")],
              ["Left out", withheld.length > 0 && withheld.join(", ")],
              ["Mapping", Object.keys(map).length === 0 && "None is needed"],
            ]}
          />
        </Card>
        <Card
          title="Result"
          hint={isDryRun ? "Nothing is stored yet" : <Badge label="Done" tone="green" icon={Check} />}
        >
          <Properties isFigures entries={counts.map(([name, label]) => [label, formatNumber(report[name])])} />
          {children}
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
