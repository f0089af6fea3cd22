import { expect, test } from "vitest";
import { preview } from "../dist/mail/content/preview.js";
import { attachment, htmlMail, mail, multipart, part, textMail } from "./support/mail-content.ts";

async function blocksOf(html: string) {
  return (await preview(htmlMail(html), [])).blocks;
}

test("HTML becomes blocks of styled runs, with nothing that could run or load", async () => {
  const blocks = await blocksOf(`<title>Unseen</title><style>p { color: red }</style><script>alert(1)</script>
    <h1>News</h1><p onclick="alert(1)">Plain,  <b>bold <i>and</i></b><br>&lt;b&gt;</p>
    <ul><li><a href="https://www.google.com/url?q=https://a.example/">Link</a><li><a href="javascript:alert(1)">Script</a></ul>
    <blockquote><img src="https://a.example/pixel.gif" alt="Logo"></blockquote><pre> a\n  b</pre>`);
  expect(blocks).toEqual([
    { kind: "heading", runs: [{ text: "News" }] },
    {
      kind: "paragraph",
      runs: [
        { text: "Plain, " },
        { text: "bold ", bold: true },
        { text: "and", bold: true, italic: true },
        { text: "\n<b>" },
      ],
    },
    { kind: "item", runs: [{ text: "Link", target: "https://a.example/" }] },
    { kind: "item", runs: [{ text: "Script", target: "javascript:alert(1)" }] },
    { kind: "quote", runs: [{ text: "Logo", image: true }] },
    { kind: "preformatted", runs: [{ text: " a\n  b" }] },
  ]);
});

test.each([
  ['<div style="DISPLAY: none !important"><b>x', true],
  ["<p hidden>x", true],
  ['<p style="font-size:0">x', true],
  ['<p style="opacity:0.0">x', true],
  ['<p style="max-height:0;overflow:hidden">x', true],
  ['<td bgcolor="#FFF"><font color="white">x', true],
  ['<td bgcolor="navy"><font color="white">x', undefined],
  ['<td style="font-size:0"><p style="font-size:14px">x', undefined],
  ['<p style="opacity:0.9">x', undefined],
])("in %s the text is hidden: %s", async (html, hidden) => {
  expect((await blocksOf(html))[0].runs[0].hidden).toBe(hidden);
});

test("headers are decoded in order, and attachments listed", async () => {
  const parts = [part("text/plain", "Hello\r\nthere"), attachment("application/pdf", "a\u202efdp.exe", "12345")];
  expect(await preview(mail(`X-Note: =?utf-8?Q?caf=C3=A9?=\r\n${multipart("b", parts)}`, "Grüße"), [])).toEqual({
    headers: [
      { name: "From", value: "Sales <sales@northwind.example>" },
      { name: "Subject", value: "Grüße" },
      { name: "X-Note", value: "café" },
      { name: "Content-Type", value: "multipart/mixed; boundary=b" },
    ],
    text: "Hello\nthere",
    blocks: null,
    links: [],
    attachments: [{ name: "a\ufffdfdp.exe", type: "application/pdf", size: 5 }],
    truncated: false,
  });
});

test("a long message is cut, and hidden text cannot push out what is seen", async () => {
  for (const raw of [
    textMail("word ".repeat(100_000)),
    htmlMail('<p><a href="https://a.example/">a</a>'.repeat(5000)),
  ]) {
    const shown = await preview(raw, []);
    expect(shown.truncated).toBe(true);
    expect(JSON.stringify(shown).length).toBeLessThan(500_000);
  }
  const blocks = await blocksOf(`<p hidden>${"pad ".repeat(100_000)}</p><p>Pay now</p>`);
  expect(blocks.at(-1).runs).toEqual([{ text: "Pay now" }]);
});
