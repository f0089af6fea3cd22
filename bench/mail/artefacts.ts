// What the corpus owes to how it was collected: from mailing lists and news feeds, into the mailboxes of a few people.

import type { Contents } from "../../src/mail/content/contents.js";

const LIST_TAG =
  /\[(?:zzzzteana|sa(?:dev|talk|cvs)?|ilug[\w-]*|razor-users|spambayes|iiu|wm|webdev|scoop|void|use perl)\]/gi;
const ADDITIONS = [
  /This sf\.net email is sponsored by[\s\S]{0,400}?(?:_{20}|$)/gi,
  /Yahoo! Groups Sponsor[\s\S]{0,500}?-~->/g,
  /^(?:URL: http\S+\s+Date: .*|.{0,40} mailing list(?: <.*>)?\s*)$/gm,
];
const FOOTER_LINE =
  /listinfo|listmaster@|@lists\.|Irish Linux Users|DeathToSpam|exmh-\w+@|To unsubscribe from this group|@egroups|Use of Yahoo! Groups/i;
const COLLECTORS = /spamassassin|taint\.org|jmason|netnoteinc|slashnull|xent\.com|linux\.ie|zzzz|yyyy|qqqq/i;

export function withoutArtefacts(text: string): string {
  const written = ADDITIONS.reduce((rest, addition) => rest.replace(addition, ""), text.replace(LIST_TAG, ""));
  const lines = written.split("\n").filter((line) => line.length > 200 || !FOOTER_LINE.test(line));
  return lines.join("\n").replace(/\S+/g, (word) => (COLLECTORS.test(word) ? "" : word));
}

export function asItsAuthorWroteIt(contents: Contents): Contents {
  const { shown, whole, anchors } = contents;
  const ownAnchors = anchors.filter(({ href }) => withoutArtefacts(href) === href);
  return { ...contents, shown: withoutArtefacts(shown), whole: withoutArtefacts(whole), anchors: ownAnchors };
}
