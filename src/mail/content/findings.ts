/** What can be wrong with a link, whatever the threat feeds say of it. */
export const LINK_FAULTS = ["lookalike", "punycode", "misleading_text"] as const;

export type LinkFault = (typeof LINK_FAULTS)[number];

export interface Link {
  /** An http or https URL, as a browser would open it. */
  url: string;
  /** In ASCII. */
  host: string;
  faults: LinkFault[];
  /** The domain that a look-alike imitates, or that a misleading text names. */
  posesAs: string | null;
}

/** What a decision on a message rests on. */
export interface Inspection {
  /** The address in its From header, in lower case. It may lack a domain. */
  from: string;
  /** The addresses in its To and Cc headers. */
  to: string[];
  bcc: string[];
  subject: string;
  /** Its Message-ID header. */
  messageId: string | null;
  /** How many Received headers it has. */
  hops: number;
  /** From 0 to 1. */
  spamProbability: number;
  /** Each one once, those with faults first. */
  links: Link[];
  /** How many more it has than `links` can hold. They were checked for faults, but a caller cannot look them up. */
  omittedLinks: number;
}

/** A stretch of text in one style. */
export interface Run {
  text: string;
  bold?: true;
  italic?: true;
  /** Its recipient would not see it. */
  hidden?: true;
  /** It stands for an image, which is never loaded. */
  image?: true;
  /** Where it leads, to be shown and never followed. */
  target?: string;
}

export const BLOCK_KINDS = ["paragraph", "heading", "quote", "item", "preformatted"] as const;

export interface Block {
  kind: (typeof BLOCK_KINDS)[number];
  runs: Run[];
}

/** A message for a person to read. It holds no markup, so nothing in it can run or load. */
export interface Preview {
  /** Decoded, in their order. */
  headers: { name: string; value: string }[];
  /** Its plain-text part. */
  text: string | null;
  /** Its HTML part. */
  blocks: Block[] | null;
  links: Link[];
  attachments: { name: string | null; type: string; size: number }[];
  /** It has more than is shown. */
  truncated: boolean;
}
