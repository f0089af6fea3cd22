import { expect, test } from "vitest";
import { openApi, payment, startServer } from "../support/server.js";
import { everythingStored } from "../support/stored.js";

const NUMBER = "4000056655665556";
const SPELLINGS = [NUMBER, "4000 0566 5566 5556", "4000-0566-5566-5556", "4000.0566.5566.5556"];
const STOLEN = "5200828282828210";
const ANY_SPELLING = /4000.?0566.?5566.?5556|5200.?8282.?8282.?8210/;
const FINGERPRINT = /^fp_[\w-]{22}$/;
const TEXT = { "content-type": "text/plain" };
const POLICY = `
feature n = count() by card over 1h
feature note = last(::note::) by card over 1h
Block stolen if card in @stolen because "{card} is stolen"`;

const cardOf = async (api, id) => (await api.get(`/v1/decisions/${id}?include=event`)).body.event.card;

test("a card number is in no answer, log, file, table or cache", async () => {
  const server = await startServer({ policy: POLICY });
  const metadata = { note: `paid with ${SPELLINGS[1]}`, nested: [{ number: Number(NUMBER) }], [NUMBER]: true };
  const everywhere = payment({ id: "everywhere", card: NUMBER, account: NUMBER, reason: `use ${NUMBER}`, metadata });
  const accepted = [
    await server.put("/v1/lists/stolen", `${STOLEN}\n`, TEXT),
    await server.patch("/v1/lists/stolen", { add: ["5200 8282 8282 8210"] }),
    await server.post("/v1/decide", everywhere),
    await server.post("/v1/decide", payment({ card: STOLEN }), { "idempotency-key": STOLEN }),
    await server.post(
      "/v1/events",
      SPELLINGS.map((card) => payment({ card })),
      { "idempotency-key": "batch" },
    ),
    await server.post("/v1/decide", { type: "dispute", ref: "everywhere" }),
    await server.get("/v1/lists/stolen"),
    await server.get(`/v1/decisions?card=${NUMBER}&include=event,facts`),
    await server.get(`/v1/entities/card/${NUMBER}`),
    await server.get(`/v1/entities/account/${NUMBER}`),
    await server.get("/metrics"),
  ];
  const refused = [
    await server.post("/v1/decide", { ...everywhere, card: STOLEN }),
    await server.post("/v1/decide", payment({ [SPELLINGS[3]]: 1 })),
    await server.post("/v1/decide", payment({ card_bin: NUMBER })),
    await server.post("/v1/decide", { type: "label", label: "fraud", ref: NUMBER }),
    await server.put("/v1/policy/packs/extra", `Block if card = '${NUMBER}'`, TEXT),
    await server.put("/v1/lists/stolen", `${STOLEN},lost\n`, TEXT),
    await server.put("/v1/bins", `${NUMBER}\n${STOLEN}`, { "content-type": "text/csv" }),
    await server.get(`/v1/decisions?${NUMBER}=1`),
    await server.get(`/v1/entities/user/${NUMBER}`),
  ];
  expect(accepted.map(({ status }) => status)).toEqual(accepted.map(() => 200));
  expect(refused.map(({ status }) => status)).toEqual([409, 400, 400, 422, 422, 400, 400, 400, 404]);
  for (const { text } of [...accepted, ...refused]) expect(text).not.toMatch(ANY_SPELLING);

  const fingerprint = await cardOf(server, "everywhere");
  expect(fingerprint).toMatch(FINGERPRINT);
  // Once with the write-ahead log, and once with the snapshot that a stop leaves.
  const whileRunning = await everythingStored(server.data);
  await server.stop();
  for (const stored of [whileRunning, await everythingStored(server.data)]) {
    expect(stored.includes(fingerprint)).toBe(true);
    expect(ANY_SPELLING.exec(stored)?.[0]).toBeUndefined();
  }
  expect(server.output()).not.toMatch(ANY_SPELLING);
});

test("every spelling is one card, in events, retries, look-ups and lists, also after a restart", async () => {
  const first = await openApi({ policy: POLICY });
  await first.put("/v1/lists/stolen", { items: [SPELLINGS[1], STOLEN] });
  for (const [index, card] of SPELLINGS.entries()) {
    expect(await first.decide({ id: `e${index}`, card })).toMatchObject({
      action: "block",
      features: { n: index + 1 },
    });
  }
  const fingerprint = await cardOf(first, "e0");
  await first.stop();

  const api = await openApi({ data: first.data });
  expect((await api.decide({ id: "e0", card: SPELLINGS[2] })).features.n).toBe(1);
  expect(await api.decide({ card: fingerprint })).toMatchObject({ action: "block", features: { n: 5 } });
  const entity = await api.get(`/v1/entities/card/${encodeURIComponent(SPELLINGS[1])}`);
  expect(entity.body).toMatchObject({ id: fingerprint, features: { n: 5 } });
  const { data } = (await api.get(`/v1/decisions?card=${SPELLINGS[2]}&include=event`)).body;
  expect(data.map(({ event }) => event.card_bin)).toEqual([undefined, ...Array(4).fill("40000566")]);

  expect((await api.patch("/v1/lists/stolen", { remove: [SPELLINGS[3]] })).body.size).toBe(1);
  expect((await api.decide({ card: NUMBER })).action).toBe("allow");
  expect((await api.decide({ card: STOLEN })).action).toBe("block");
});

test("each organization has its own fingerprint for a card", async () => {
  const api = await openApi();
  const other = api.as((await api.post("/v1/organizations", { name: "Other" })).body.api_key);
  for (const client of [api, other]) await client.decide({ id: "a", card: NUMBER });
  const [ours, theirs] = [await cardOf(api, "a"), await cardOf(other, "a")];
  expect(theirs).toMatch(FINGERPRINT);
  expect(theirs).not.toBe(ours);
});
