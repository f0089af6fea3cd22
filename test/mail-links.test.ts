import { describe, expect, test } from "vitest";
import { inspect } from "../dist/mail/content/inspect.js";
import { attachment, htmlMail, mail, multipart, OWN_DOMAINS, part, textMail, urlsIn } from "./support/mail-content.ts";

const TARGET = "https://elsewhere.example/a";
const SAFE_LINKS = "https://eur01.safelinks.protection.outlook.com/?data=05&url=";

async function linkOf(href: string, text = "Open") {
  const { links } = await inspect(htmlMail(`<a href="${href}">${text}</a>`), OWN_DOMAINS);
  expect(links).toHaveLength(1);
  return links[0];
}

describe("finding links", () => {
  test.each([
    ["an anchor", `<a href=" ${TARGET} ">x</a>`],
    ["an image map", `<map><area href="${TARGET}"></map>`],
    ["a form", `<form action="${TARGET}"><input type=password></form>`],
    ["a button", `<button formaction="${TARGET}">x</button>`],
    ["a refresh", `<meta http-equiv="Refresh" content="0; URL='${TARGET}'">`],
    ["a frame", `<iframe src="${TARGET}"></iframe>`],
    ["a base", `<a href="a">x</a><base href="https://elsewhere.example/">`],
    ["entities and tabs", `<a href="ht&#9;tps&colon;//ELSEWHERE.example./a">x</a>`],
    ["text that is no anchor", `<p>See https://else<b>where</b>.example/a.</p>`],
    ["a button for Outlook", `<!--[if mso]><v:roundrect href="${TARGET}">x</v:roundrect><![endif]-->`],
    ["a comment that a browser ends early", `<!-- --!><a href="${TARGET}">x</a>`],
    ["a style in SVG", `<svg><style><a href="${TARGET}">x</a></style></svg>`],
    ["a script", `<script>location = "${TARGET}"</script>`],
  ])("in %s", async (_place, html) => expect(await urlsIn(htmlMail(html))).toContain(TARGET));

  test.each([
    ["an attached message", attachment("message/rfc822", "a.eml", textMail(TARGET))],
    ["an inline message", part("message/rfc822", textMail(TARGET).toString(), "Content-Disposition: inline")],
    ["a page that claims to be a PDF", attachment("application/pdf", "a.htm", `<a href="${TARGET}">x</a>`)],
    ["a page in UTF-16", attachment("text/html", "a.html", Buffer.from(`\ufeff<a href="${TARGET}">`, "utf16le"))],
    ["a part after an open tag", part("text/html", `<a href="${TARGET}">x</a>`)],
    ["flowed text", part("text/plain; format=flowed; delsp=yes", "https://else \r\nwhere.example/a")],
    ["a folded invitation", part("text/calendar", "DESCRIPTION:Join\\nhttps://else\r\n where.example/a\\nThanks")],
    ["a multipart with the wrong boundary", multipart("c", [part("text/plain", TARGET)]).replace("=c", "=d")],
  ])("in %s", async (_place, content) => {
    expect(await urlsIn(mail(multipart("b", [part("text/html", '<img alt="'), content])))).toEqual([TARGET]);
  });

  test("in the subject, and in text that follows the header without a blank line", async () => {
    expect(await urlsIn(mail("\r\n", TARGET))).toEqual([TARGET]);
    expect(await urlsIn(mail(`Please open ${TARGET}\r\n\r\nThanks`))).toEqual([TARGET]);
  });

  test("in prose, without its punctuation, its file names or its mail addresses", async () => {
    const text = `(see https://a.example/x), <https://b.example/y_(z)>, www.c.example! Or d.example/e. 请看https://f.example/g，谢谢
      Not report.pdf, Node.js, notes.md, backup.zip, ASP.NET, v1.2, first.de@g.example or ftp://h.example.`;
    expect(await urlsIn(textMail(text))).toEqual([
      "https://a.example/x",
      "https://b.example/y_(z)",
      "http://www.c.example/",
      "http://d.example/e",
      "https://f.example/g",
    ]);
  });

  test.each([
    SAFE_LINKS + encodeURIComponent(TARGET),
    SAFE_LINKS + encodeURIComponent(`https://www.google.com/url?q=${encodeURIComponent(TARGET)}`),
    "https://urldefense.proofpoint.com/v2/url?u=https-3A__elsewhere.example_a&d=x",
    "https://urldefense.com/v3/__https://elsewhere.example/*__;YQ!!x$",
    `https://secure-web.cisco.com/1x/${encodeURIComponent(TARGET)}`,
  ])("behind %s", async (wrapped) => {
    expect(await linkOf(wrapped, "www.elsewhere.example")).toMatchObject({ url: TARGET, faults: [] });
  });

  test("a wrapper's form on another host is not believed", async () => {
    const link = await linkOf(`https://safelinks.protection.outlook.com.evil.example/?url=${TARGET}`);
    expect(link).toMatchObject({ host: "safelinks.protection.outlook.com.evil.example", faults: ["lookalike"] });
  });

  test("padding pushes out neither a fault nor a host", async () => {
    const many = (urlOf: (index: number) => string) => Array.from({ length: 1100 }, (_, index) => urlOf(index));
    const padding = [
      ...many((index) => `https://pad.example/${index}`),
      ...many((index) => `https://h${index}.pad.example/`),
      ...many((index) => `https://xn--bcher-kva.example/${index}`),
    ];
    const last = ["https://paypa1.com/", `https://${"x".repeat(5000)}@elsewhere.example/a`];
    const { links, omittedLinks } = await inspect(textMail([...padding, ...last].join("\n")), OWN_DOMAINS);
    expect(links.map(({ url }) => url)).toEqual(expect.arrayContaining(["https://paypa1.com/", TARGET]));
    expect([links.length, omittedLinks]).toEqual([1000, 2302]);
    expect(links[0].faults).not.toEqual([]);
  });
});

describe("look-alikes", () => {
  test.each([
    ["n0rthwind.example", "northwind.example"],
    ["northvvind.example", "northwind.example"],
    ["nortwind.example", "northwind.example"],
    ["northwnid.com", "northwind.example"],
    ["north-wind.example", "northwind.example"],
    ["northwind-billing.example", "northwind.example"],
    ["northwind.example.evil.example", "northwind.example"],
    ["paypa1.com", "paypal.com"],
    ["rnicrosoft.com", "microsoft.com"],
    ["gooogle.com", "google.com"],
    ["app1e.example", "apple.com"],
    ["paypal.com.evil.example", "paypal.com"],
    ["paypal.com-check.example", "paypal.com"],
    ["paypal-login.example", "paypal.com"],
    ["securedocusign.example", "docusign.com"],
    ["office365-verify.web.app", "office365.com"],
    ["netflix.account-help.example", "netflix.com"],
    ["www.paypal.com@evil.example", "paypal.com"],
  ])("%s poses as %s", async (host, posesAs) => {
    expect(await linkOf(`https://${host}/`)).toMatchObject({ faults: ["lookalike"], posesAs });
  });

  test.each([
    "mail.northwind.example",
    "northwind.de",
    "northwind.sharepoint.com",
    "northwind-support.zendesk.com",
    "southwind.example",
    "amazon.co.uk",
    "www.google.com.au",
    "s3.amazonaws.com",
    "www.paypalobjects.com",
    "microsoft.github.io",
    "www-paypal-com.translate.goog",
    "email.example",
    "apply.example",
    "finance.example",
    "cloud.example",
    "office-support.example",
    "purchase-login.example",
    "192.0.2.1",
  ])("%s poses as nobody", async (host) => expect((await linkOf(`https://${host}/`)).faults).toEqual([]));

  test("a homograph is also punycode, and an honest name in another script is only that", async () => {
    expect(await linkOf("https://аррӏе.com/")).toMatchObject({
      faults: ["lookalike", "punycode"],
      posesAs: "apple.com",
    });
    expect(await linkOf("https://bücher.example/")).toMatchObject({
      host: "xn--bcher-kva.example",
      faults: ["punycode"],
    });
  });

  test("the sender's domain is guarded, but excuses nothing", async () => {
    const raw = (from: string, host: string) => Buffer.from(`From: a@${from}\n\nhttps://${host}/`);
    expect((await inspect(raw("fabrikam.example", "fabrlkam.example"), [])).links[0].posesAs).toBe("fabrikam.example");
    expect((await inspect(raw("paypa1.com", "paypa1.com"), [])).links[0].posesAs).toBe("paypal.com");
  });
});

describe("a link's text", () => {
  test.each([
    ["https://bank.example/login", "bank.example"],
    ["Bank.example", "bank.example"],
    ["Sign in at www.bank.example today", "bank.example"],
    ["Your account at northwind.example", "northwind.example"],
    ["www.<b>ba</b>n\u200bk.example", "bank.example"],
    ['www.bank<span style="display:none">.elsewhere</span>.example', "bank.example"],
    ['<span style="color:white" class="restyled">www.bank.example</span>', "bank.example"],
  ])("%s misleads", async (text, posesAs) => {
    expect(await linkOf(TARGET, text)).toMatchObject({ faults: ["misleading_text"], posesAs });
  });

  test.each([
    [TARGET, "www.elsewhere.example/other"],
    [TARGET, "report.pdf"],
    [TARGET, "Node.js"],
    [TARGET, "README.md"],
    [TARGET, "sales@bank.example"],
    [TARGET, "Shop.example opens a second warehouse"],
    [TARGET, SAFE_LINKS + encodeURIComponent(TARGET)],
    ["https://youtu.be/x", "youtube.com/watch?v=x"],
    ["https://click.northwind.example/1", "www.partner.example"],
    ["https://u1.ct.sendgrid.net/ls/click?upn=x", "www.northwind.example"],
  ])("%s may read %s", async (href, text) => expect((await linkOf(href, text)).faults).toEqual([]));

  test("a tracker does not excuse a brand's address, nor an honest twin a misleading link", async () => {
    expect((await linkOf("https://u1.ct.sendgrid.net/ls/click", "paypal.com")).faults).toEqual(["misleading_text"]);
    const twins = `Open</a> <a href="${TARGET}">www.bank.example`;
    expect((await linkOf(TARGET, twins)).faults).toEqual(["misleading_text"]);
  });
});
