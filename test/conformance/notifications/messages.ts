import { expect, test } from "vitest";
import { openNotifying, PUBLIC_URL } from "../../support/notifying.js";
import { addChannel, eventually, startMailbox, startReceiver } from "../../support/receiver.js";

const BOT_TOKEN = "123456:a-token-that-only-tests-use";
const MARKUP = "<!channel> <a href='https://x.example'>&</a> [x](https://x.example) @all";
const NOTICE = {
  title: "Held <b>\r\nBcc: other@example.com =?utf-8?Q?=0A?=",
  facts: [["Merchant", `${MARKUP}\n.\n{{DATE(0)}}`]],
  path: "/holds/tx_1",
};
const TITLE = "Held <b> Bcc: other@example.com =?utf-8?Q?=0A?=";
const LINK = `${PUBLIC_URL}/console/holds/tx_1`;
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

test("mail keeps users' text as text and its Message-ID through a retry, and sums a burst up", async () => {
  const refusals = new Map([
    ["busy@example.com", 451],
    ["gone@example.com", 550],
  ]);
  const mailbox = await startMailbox({
    onRcptTo: ({ address }, _session, done) =>
      done(refusals.has(address) ? Object.assign(new Error("No"), { responseCode: refusals.get(address) }) : null),
  });
  const api = await openNotifying({ mailServer: mailbox.url, mailFrom: "Assay <assay@example.com>" });
  const channel = await addChannel(api, { kind: "email", to: ["risk@example.com", ...refusals.keys()] });
  await api.notify("hold.approved", NOTICE);
  await api.notify("hold.created", NOTICE);
  const { id, ...first } = await api.attempted(channel);
  expect(first).toMatchObject({ status: "pending", attempts: [{ status: 451 }] });

  const [mail] = mailbox.mails;
  expect(mail).toMatchObject({
    recipients: ["risk@example.com"],
    from: { value: [{ name: "Assay", address: "assay@example.com" }] },
    subject: `[Assay] ${TITLE.replace("=?u", "= ?u")}`,
    messageId: `<${id}@example.com>`,
    text: `${TITLE}\n\nMerchant: ${MARKUP} . {{DATE(0)}}\n\n${LINK}\n`,
  });
  expect(mail.headers.has("bcc")).toBe(false);
  expect(mail.html).toContain(escaped(MARKUP));
  expect(mail.html.match(/<(a|b)\b[^>]*>/g)).toEqual([`<a href="${LINK}">`]);

  refusals.delete("busy@example.com");
  await api.pass(6000);
  const { status, attempts } = await api.attempted(channel, 2);
  expect([status, attempts[1].error]).toEqual(["delivered", "Refused for gone@example.com: 550 No"]);
  expect(mailbox.mails.map(({ messageId }) => messageId)).toEqual([mail.messageId, mail.messageId]);

  await api.notify("hold.created", NOTICE, 40);
  await api.counted("status=delivered", 41);
  expect(mailbox.mails.slice(2)).toMatchObject([{ subject: expect.stringContaining("40 notices") }]);
});

test("chats get plain text at their own pace, and a burst as a summary", async () => {
  const api = await openNotifying();
  const { telegram } = api;
  const [slack, teams] = [await startReceiver(), await startReceiver(202)];
  const inSlack = await addChannel(api, { kind: "slack", url: `${slack.url}/services/secret` });
  const inTeams = await addChannel(api, { kind: "teams", url: `${teams.url}/run?sig=secret` });
  const inTelegram = await addChannel(api, { kind: "telegram", bot_token: BOT_TOKEN, chat_id: "-100" });
  await api.notify("hold.created", NOTICE);
  await api.counted("status=delivered", 3);

  const fact = `Merchant: ${MARKUP} . {{DATE(0)}}`;
  const plain = (text) => ({ type: "plain_text", text: escaped(text), emoji: false });
  expect(slack.requests[0].body).toMatchObject({
    text: escaped(TITLE),
    mrkdwn: false,
    blocks: [{ text: plain(TITLE) }, { fields: [plain(fact)] }, { elements: [{ text: `<${LINK}|Open in Assay>` }] }],
  });
  const runs = (...texts) => ({ type: "RichTextBlock", inlines: texts.map((text) => ({ type: "TextRun", text })) });
  expect(teams.requests[0].path).toBe("/run?sig=secret");
  expect(teams.requests[0].body.attachments[0].content).toMatchObject({
    body: [runs(TITLE), runs("Merchant: ", `${MARKUP} . { {DATE(0)}}`)],
    actions: [{ type: "Action.OpenUrl", url: LINK }],
  });
  expect(telegram.requests[0].path).toBe(`/bot${BOT_TOKEN}/sendMessage`);
  expect(telegram.requests[0].body).toEqual({
    chat_id: "-100",
    text: `${TITLE}\n${fact}\n${LINK}`,
    entities: [
      { type: "code", offset: 0, length: TITLE.length },
      { type: "code", offset: TITLE.length + 1, length: fact.length },
    ],
    link_preview_options: { is_disabled: true },
  });

  // The log has no order within a millisecond.
  await api.pass(1);
  await api.notify("hold.created", { title: "Held", path: "/holds/tx_2" }, 40);
  await api.pass(1);
  await api.notify("case.opened");
  await api.pass(1000);
  await api.counted(`status=delivered&channel_id=${inSlack.id}`, 41);
  expect([slack, teams, telegram].map(({ requests }) => requests.length)).toEqual([2, 1, 1]);
  expect(slack.requests[1].body.text).toContain("40 notices of hold.created");
  expect(slack.requests[1].text).toContain(`<${PUBLIC_URL}/console/holds|`);
  expect((await api.deliveries(`channel_id=${inSlack.id}`))[1].attempts).toMatchObject([{ summary_of: 40 }]);

  slack.answer = (_, response) => response.writeHead(404).end("channel_not_found");
  teams.answer = ({ path }, response) => response.writeHead(400).end(path);
  telegram.answer = ({ path }, response) =>
    response.writeHead(429).end(JSON.stringify({ description: `Slow down, ${path}`, parameters: { retry_after: 60 } }));
  await api.pass(12_000);
  expect((await api.attempted(inSlack)).attempts[0].error).toBe("Slack answered channel_not_found.");
  await eventually(async () => {
    const tried = (await api.deliveries("status=pending")).filter(({ attempts }) => attempts.length > 0);
    expect(tried).toHaveLength(1 + 40 + 40);
  });
  teams.answer = 202;
  await api.pass(12_000);
  await api.attempted(inTeams);
  const [waiting, refused] = await api.deliveries(`channel_id=${inTelegram.id}`);
  expect(waiting.attempts).toEqual([]);
  expect(refused.attempts[0].error).toBe("Telegram answered: Slow down, /bot123456:…/sendMessage");
  expect(Date.parse(refused.next_attempt_at) - Date.parse(refused.attempts[0].at)).toBeGreaterThanOrEqual(60_000);
  expect(JSON.stringify([await api.deliveries(), api.service.logged])).not.toMatch(/secret|a-token/);
});
