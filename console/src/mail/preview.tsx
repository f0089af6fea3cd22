import { ImageOff } from "lucide-react";
import { Fragment, type ReactNode, useState } from "react";
import type { Block, Run } from "../../../src/mail/content/findings.js";
import type { PreviewJson as Preview } from "../../../src/mail/outbound/schemas.js";
import { path } from "../api/client.js";
import { useApi } from "../api/queries.js";
import { Badge } from "../ui/badge.js";
import { Segments } from "../ui/filters.js";
import { formatNumber } from "../ui/format.js";
import { Card } from "../ui/page.js";
import { Loaded, Notice } from "../ui/states.js";
import { reveal, Untrusted } from "../ui/untrusted.js";

type MessageLink = Preview["links"][number];

const FAULTS: Record<MessageLink["faults"][number], (posesAs: string | null) => string> = {
  lookalike: (posesAs) => `Imitates ${posesAs ?? "a known domain"}`,
  punycode: () => "Punycode",
  misleading_text: (posesAs) => `Reads as ${posesAs ?? "another site"}`,
};

/** The server gives text and no markup, and none of it becomes a link, an image or a style. */
export function MessagePreview({ id }: { id: string }): ReactNode {
  // Each reading is audited, so it is not repeated when the page refreshes.
  const found = useApi<Preview>(path`/v1/mail/messages/${id}/preview`, { staleTime: "static", gcTime: 0 });
  return <Loaded query={found}>{(preview) => <PreviewView preview={preview} />}</Loaded>;
}

function PreviewView({ preview }: { preview: Preview }): ReactNode {
  const { headers, text, blocks, links, attachments, truncated } = preview;
  const parts = [
    ["Formatted", blocks?.map((block, index) => <BlockView key={index} block={block} />)],
    ["Plain text", text !== null && <p className="as-preformatted">{reveal(text)}</p>],
    [
      "Headers",
      <p key="" className="as-preformatted">
        {headers.map(({ name, value }) => reveal(`${name}: ${value}`)).join("\n")}
      </p>,
    ],
  ] as const;
  const present = parts.filter(([, content]) => content);
  const [chosen, choose] = useState<string | undefined>(present[0]?.[0]);
  const switcher = (
    <Segments label="Part" options={present.map(([name]) => [name, name])} value={chosen} onChange={choose} />
  );
  return (
    <>
      {truncated && <Notice tone="amber">The message has more than is shown here.</Notice>}
      <Card title="Preview" hint="Nothing in it loads or opens" actions={switcher}>
        <div className="card-body mail-body">{present.find(([name]) => name === chosen)?.[1]}</div>
      </Card>
      {links.length > 0 && (
        <Card title="Links" hint={formatNumber(links.length)}>
          <ul className="items mail-list">
            {links.map((link) => (
              <LinkView key={link.url} link={link} />
            ))}
          </ul>
        </Card>
      )}
      {attachments.length > 0 && (
        <Card title="Attachments">
          <ul className="items mail-list">
            {attachments.map(({ name, type, size }, index) => (
              <li key={index}>
                <Untrusted text={name ?? "(no name)"} />
                <p className="muted">{reveal(`${type}, ${formatNumber(size)} bytes`)}</p>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}

function BlockView({ block: { kind, runs } }: { block: Block }): ReactNode {
  return (
    <p className={`as-${kind}`}>
      {runs.map((run, index) => (
        <Fragment key={index}>
          <RunView run={run} />
          {run.target !== undefined && run.target !== runs[index + 1]?.target && (
            <span className="target"> [leads to {reveal(run.target)}]</span>
          )}
        </Fragment>
      ))}
    </p>
  );
}

function RunView({ run: { text, bold, italic, hidden, image, target } }: { run: Run }): ReactNode {
  const classes = [bold && "bold", italic && "italic", hidden && "concealed", image && "picture", target && "linked"];
  return (
    <span className={classes.filter(Boolean).join(" ")} title={hidden && "Invisible to its recipient"}>
      {hidden && "[hidden: "}
      {image && <ImageOff aria-label="An image, not loaded" />}
      {reveal(text)}
      {hidden && "]"}
    </span>
  );
}

function LinkView({ link: { url, host, faults, poses_as, threat_confidence } }: { link: MessageLink }): ReactNode {
  return (
    <li>
      <div className="row">
        <strong>{host}</strong>
        {threat_confidence > 0 && (
          <Badge label={`On a threat feed, ${Math.round(100 * threat_confidence)}%`} tone="red" />
        )}
        {faults.map((fault) => (
          <Badge key={fault} label={FAULTS[fault](poses_as)} tone="amber" />
        ))}
      </div>
      <p className="muted">{reveal(url)}</p>
    </li>
  );
}
