import type { Contents } from "../contents.js";
import type { Inspection } from "../findings.js";
import { type Group, structureFeaturesOf, subjectFeaturesOf, textFeaturesOf } from "./features.js";

const SUBJECT_LENGTH = 300;
const OPENING_LENGTH = 1500;
const PASSAGE_LENGTH = 20_000;

/** One way to read a message, which is scored by itself. */
export interface View {
  groups: Group[];
  /** It is the longest text that a recipient sees, or a passage of it. */
  isMain: boolean;
  /** It is only a piece of what another view has. */
  isExcerpt: boolean;
}

/**
 * Harmless words would dilute a score. So each part is read apart from the others, with and without its hidden text, a
 * long one in passages, and its opening once more alone.
 */
export function* viewsOf(
  header: Pick<Inspection, "from" | "subject">,
  allBodies: readonly Contents[],
  excerptsOf: (text: string) => string[] = openingOf,
): Generator<View> {
  const prose = allBodies.filter(({ isData }) => !isData);
  const bodies = prose.length > 0 ? prose : allBodies;
  const wholeSubject = header.subject.trim();
  const subject = wholeSubject.slice(0, SUBJECT_LENGTH);
  const shared = [...subjectFeaturesOf(subject), ...structureFeaturesOf(bodies, header.from)];
  const groupsOf = (text: string) => [...shared, ...textFeaturesOf(`${subject}\n${text}`)];
  const [main = "", ...alsoShown] = bodies.map(({ shown }) => withoutGaps(shown)).sort((a, b) => b.length - a.length);
  const withHidden = bodies.filter(({ shown, whole }) => shown !== whole).map(({ whole }) => withoutGaps(whole));
  if (main === "") yield { groups: groupsOf(""), isMain: true, isExcerpt: false };
  for (const text of new Set([main, ...alsoShown, ...withHidden, wholeSubject.slice(SUBJECT_LENGTH)])) {
    const length = Math.ceil(text.length / Math.ceil(text.length / PASSAGE_LENGTH));
    for (let start = 0; start < text.length; start += length)
      yield { groups: groupsOf(text.slice(start, start + length)), isMain: text === main, isExcerpt: false };
    for (const excerpt of excerptsOf(text)) yield { groups: groupsOf(excerpt), isMain: false, isExcerpt: true };
  }
}

export function openingOf(text: string): string[] {
  return text.length > 2 * OPENING_LENGTH ? [text.slice(0, OPENING_LENGTH)] : [];
}

function withoutGaps(text: string): string {
  return text
    .replace(/[\s\p{Default_Ignorable_Code_Point}]{2,}/gu, (gap) =>
      gap.includes("\n") ? "\n" : /\s/.test(gap) ? " " : "",
    )
    .trim();
}
