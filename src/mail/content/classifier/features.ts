import type { Contents } from "../contents.js";
import { BucketSet } from "./buckets.js";
import { linkTraitsOf, ownLinkTraitsOf, subjectTraitsOf, textTraitsOf } from "./traits.js";

/** Scripts without spaces count each character as a word. */
const TOKEN =
  /[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]|[\p{L}\p{N}]{1,20}(?:'\p{L}{1,2})?|[$£€%?]|!{1,3}|\*{2,3}|^>/gmu;
const URL_IN_TEXT = /https?:\/\/\S+|\bwww\.\S+/gi;
const MAIL_ADDRESS = /(?<![\w.+-])[\w.+-]+@[\w.-]+/g;
/** Keeps the few features of a very short text from counting for too much. */
const LENGTH_SMOOTHING = 10;
const MAX_URLS = 500;

/** How much each kind of feature counts. */
const EMPHASIS = {
  words: 1,
  pairs: 1,
  letters: 1.3,
  shapes: 1,
  subject: 0.7,
  capitals: 0.5,
  paths: 0.7,
  markup: 1.3,
  traits: 0.2,
  outline: 0.35,
};

/** Features of one kind, and what each of them counts for. */
export interface Group {
  buckets: Int32Array;
  value: number;
}

export function subjectFeaturesOf(subject: string): Group[] {
  const plain = plainOf(subject);
  const features = new BucketSet("subject");
  for (const token of plain.toLowerCase().match(TOKEN) ?? []) features.add(token);
  features.addRuns(plain, 3);
  return [scaled(features, EMPHASIS.subject), traitGroup(subjectTraitsOf(subject))];
}

export function textFeaturesOf(text: string): Group[] {
  const plain = plainOf(text);
  const tokens = plain.match(TOKEN) ?? [];
  const words = tokens.map((token) => token.toLowerCase());
  const capitals = tokens.filter(
    (token, at) => token.length > 2 && token !== words[at] && token === token.toUpperCase(),
  );
  const letters = new BucketSet("letters");
  letters.addRuns(plain.replace(/\s+/g, " "), 4);
  const shapes = new BucketSet("shapes");
  shapes.addRuns(
    plain
      .replace(/\p{Lu}{2,}/gu, "AA")
      .replace(/\p{Lu}/gu, "A")
      .replace(/\p{Ll}+/gu, "a"),
    5,
  );
  return [
    scaled(shapes, EMPHASIS.shapes),
    scaled(letters, EMPHASIS.letters),
    group("words", words),
    group(
      "pairs",
      words.slice(1).map((word, at) => `${words[at]} ${word}`),
    ),
    group("capitals", capitals),
    traitGroup(textTraitsOf(words, capitals.length)),
  ];
}

/** Hosts are left out: those of the corpus are long gone. */
export function structureFeaturesOf(bodies: readonly Contents[], from: string): Group[] {
  const anchors = bodies.flatMap(({ anchors }) => anchors.slice(0, MAX_URLS)).slice(0, MAX_URLS);
  const urls = anchors.flatMap(({ href }) => URL.parse(href) ?? []);
  const markup = bodies.flatMap((body) => [...body.markup]);
  const formats = [...new Set(bodies.map(({ format }) => format))].sort().join();
  const pathWords = urls.flatMap(
    ({ pathname, search }) => `${pathname}${search}`.toLowerCase().match(/[a-z]{3,20}/g) ?? [],
  );
  return [
    group("paths", pathWords),
    group("markup", markup),
    traitGroup(linkTraitsOf(urls)),
    traitGroup([formats, ...ownLinkTraitsOf(urls, from)], EMPHASIS.outline),
  ];
}

/** Without what would date a message or name its recipient: digits and addresses. */
function plainOf(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
    .replaceAll("’", "'")
    .replace(URL_IN_TEXT, " url0 ")
    .replace(MAIL_ADDRESS, " mail0 ")
    .replace(/\d/g, "0");
}

function group(kind: keyof typeof EMPHASIS, names: Iterable<string>): Group {
  return scaled(setOf(kind, names), EMPHASIS[kind]);
}

function scaled(features: BucketSet, emphasis: number): Group {
  const buckets = features.toArray();
  return { buckets, value: emphasis / Math.sqrt(buckets.length + LENGTH_SMOOTHING) };
}

function traitGroup(traits: readonly string[], value = EMPHASIS.traits): Group {
  return { buckets: setOf("traits", traits).toArray(), value };
}

function setOf(kind: string, names: Iterable<string>): BucketSet {
  const features = new BucketSet(kind);
  for (const name of names) features.add(name);
  return features;
}
