import fc from "fast-check";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { inspect } from "../dist/mail/content/inspect.js";
import { preview } from "../dist/mail/content/preview.js";
import { MailReader } from "../dist/mail/content/reader.js";
import { attachment, htmlMail, mail, multipart, OWN_DOMAINS, part, SENDER, textMail } from "./support/mail-content.ts";

const ORDINARY = mail(
  `Received: from a\r\nReceived: from b\r\nMessage-ID: <1@northwind.example>\r\n${multipart("b", [
    multipart(
      "c",
      [part("text/plain", "See https://a.example/"), part("text/html", '<a href="https://a.example/">See</a>')],
      "alternative",
    ),
    attachment("message/rfc822", "earlier.eml", textMail("Thanks")),
  ])}`,
  "=?iso-8859-1?Q?Gr=FC=DFe?=",
);

const reader = new MailReader();
afterAll(() => reader.close());

function readerWith(limits) {
  const limited = new MailReader(limits);
  onTestFinished(() => limited.close());
  return limited;
}

function nested(depth: number, wrap: (inner: string, level: number) => string): Buffer {
  return mail(
    Array.from({ length: depth }).reduce<string>((inner, _, level) => wrap(inner, level), part("text/plain", "x")),
  );
}

test("the thread reads a message and leaves its bytes to the caller", async () => {
  const raw = Buffer.from(ORDINARY);
  expect(await reader.inspect(raw, OWN_DOMAINS)).toEqual({
    from: "sales@northwind.example",
    to: [],
    bcc: [],
    subject: "Grüße",
    messageId: "<1@northwind.example>",
    hops: 2,
    spamProbability: expect.any(Number),
    links: [{ url: "https://a.example/", host: "a.example", faults: [], posesAs: null }],
    omittedLinks: 0,
  });
  expect((await reader.preview(raw, OWN_DOMAINS)).text).toBe("See https://a.example/");
  expect(raw).toEqual(ORDINARY);
});

test("a link after megabytes of attachment is found", async () => {
  const raw = mail(
    multipart("b", [attachment("image/png", "a.png", Buffer.alloc(2 ** 21)), part("text/plain", "www.a.example")]),
  );
  expect((await reader.inspect(raw, [])).links).toMatchObject([{ host: "www.a.example" }]);
});

test.each([
  ["is empty", Buffer.alloc(0)],
  ["does not start with a header", Buffer.from("Dear all,\r\n\r\nHello")],
  ["has no From address", Buffer.from("To: a@b.example\r\n\r\nHello")],
  ["has no From address", Buffer.from("From: Sales <>\r\n\r\nHello")],
  ["has more than one From header", mail("FROM : b@b.example\r\n\r\nHello")],
  ["has more than one From header", mail("X-Note: a\rFrom: b@b.example\r\n\r\nHello")],
  ["has too large a header", mail(`X-Pad: ${"x".repeat(300_000)}\r\n\r\nHello`)],
  ["has too many parts", mail(multipart("b", Array(1001).fill(part("text/plain", "x"))))],
  ["is nested too deeply", nested(50, (inner, level) => multipart(`b${level}x`, [inner]))],
  ["is nested too deeply", nested(12, (inner) => part("message/rfc822", inner))],
  ["has HTML that is nested too deeply", htmlMail("<b>".repeat(5000))],
])("a message is refused that %s", async (fault, raw) => {
  await expect(reader.inspect(raw, [])).rejects.toMatchObject({
    code: "invalid_message",
    message: `The message ${fault}.`,
  });
});

test.each([
  [
    "bare line feeds and an mbox line",
    "From sales Thu Jan  1 00:00:00 2026\nFrom: SALES@northwind.example\n\ncaf\xc3\xa9",
  ],
  ["an 8-bit header and body", "From: Andr\xe9, Sales <sales@northwind.example>\r\n\r\ncaf\xe9"],
  ["an unknown charset", SENDER + part("text/plain; charset=default", "caf\xe9")],
  ["a type that is none", SENDER + part("text", "caf\xe9")],
  ["no boundary", SENDER + part("multipart/mixed", "caf\xe9")],
  ["no closing boundary", SENDER + part("multipart/mixed; boundary=b", "--b\r\n\r\ncaf\xe9")],
])("a message is read with %s", async (_quirk, written) => {
  const raw = Buffer.from(written, "latin1");
  expect((await reader.inspect(raw, [])).from).toBe("sales@northwind.example");
  expect((await reader.preview(raw, [])).text).toBe("café");
});

describe("the reader lives on", () => {
  const overloaded = { code: "overloaded" };

  test("after a message has used up its memory", async () => {
    const limited = readerWith({ heapMb: 32 });
    const [heavy, next] = [htmlMail("<br>a".repeat(2_000_000)), ORDINARY].map((raw) => limited.inspect(raw, []));
    await expect(heavy).rejects.toMatchObject(overloaded);
    expect((await next).hops).toBe(2);
  });

  test("after a deadline, to try the next message", async () => {
    const limited = readerWith({ deadlineMs: 1 });
    const late = { ...overloaded, message: expect.stringContaining("in the time") };
    for (const raw of [ORDINARY, ORDINARY]) await expect(limited.inspect(raw, [])).rejects.toMatchObject(late);
  });

  test.each([{ waitingMessages: 1 }, { waitingBytes: 100 }])("after its queue was full at %o", async (limits) => {
    const limited = readerWith(limits);
    const first = limited.preview(ORDINARY, []);
    await expect(limited.preview(ORDINARY, [])).rejects.toMatchObject(overloaded);
    expect(await first).toEqual(await limited.preview(ORDINARY, []));
  });
});

test("closing refuses what is still waiting", async () => {
  const closing = new MailReader();
  const outcomes = Promise.allSettled([closing.inspect(ORDINARY, []), closing.inspect(ORDINARY, [])]);
  await new Promise(setImmediate);
  await closing.close();
  expect((await outcomes).map(({ reason }) => reason?.code)).toEqual(["overloaded", "overloaded"]);
});

test("a mangled message is read or refused as malformed", async () => {
  const scraps = [
    "",
    "\r\n",
    "\r\n\r\n",
    "\r\n--b\r\n",
    "\r\n--c--\r\n",
    "\0",
    "\xff",
    "=?",
    '"',
    "<",
    "<!--",
    "%",
    "@",
    "xn--",
    ":",
  ];
  const edit = fc.tuple(fc.nat(ORDINARY.length), fc.nat(30), fc.constantFrom(...scraps));
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 6 }), async (edits) => {
    const mangled = edits.reduce(
      (text, [at, cut, scrap]) => text.slice(0, at) + scrap + text.slice(at + cut),
      ORDINARY.toString("latin1"),
    );
    const raw = Buffer.from(mangled, "latin1");
    const [inspected, shown] = await Promise.allSettled([inspect(raw, OWN_DOMAINS), preview(raw, OWN_DOMAINS)]);
    expect(shown.status).toBe(inspected.status);
    if (inspected.status === "rejected") expect(inspected.reason.code).toBe("invalid_message");
    else expect(Math.abs(inspected.value.spamProbability - 0.5)).toBeLessThanOrEqual(0.5);
  });
  await fc.assert(property, { seed: 9, numRuns: 100 });
});
