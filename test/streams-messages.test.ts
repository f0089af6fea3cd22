import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { readMessage } from "../dist/connectors/read-message.js";
import { RefWaits } from "../dist/connectors/ref-waits.js";
import { readStreamsFile } from "../dist/connectors/streams-file.js";
import { eventToJson } from "../dist/event/event.js";
import { decider, folderWith } from "./support/language.js";

const SENT_AT = "2026-05-06T10:00:00.000Z";

/** The event for a message's value, which is text or else sent as JSON. */
function eventOf(source, body, extras = {}) {
  const connections = { main: { kafka: "127.0.0.1", dead_letters: "dead" } };
  const text = stringify({ connections, sources: { in: { topic: "events", ...source } } });
  const [settings] = readStreamsFile(join(folderWith({ "streams.yaml": text }), "streams.yaml")).sources;
  const value = Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
  const place = { topic: "events", position: "t:0:5", timestamp: Date.parse(SENT_AT) };
  const draft = readMessage({ ...place, value, headers: [], ...extras }, settings);
  return draft && eventToJson({ time: 0, ...draft });
}

const paymentOf = (map, body, extras = {}) => eventOf({ set: { type: "payment" }, map }, body, extras);

describe("a JSON message", () => {
  test("is named and timed by its position, unless it has an id", () => {
    expect(eventOf({}, { type: "login" })).toEqual({ type: "login", id: "login:t:0:5", time: SENT_AT });
    expect(eventOf({}, { type: "login", id: "a" })).toEqual({
      type: "login",
      id: "a",
      time: new Date(0).toISOString(),
    });
  });

  test("maps paths, the key and headers, and keeps the rest as metadata", () => {
    const map = {
      id: "txn",
      card: "card.hash",
      merchant: "a.b",
      user: "$key",
      device: "$header.x.y",
      "metadata.sku": "items[1].sku",
    };
    const body = {
      txn: "t1",
      id: 4,
      card: { hash: "c1", number: "private" },
      "a.b": "m1",
      items: [{}, { sku: "s" }],
      currency: "eur",
      tier: 2,
      cvv: 1,
    };
    const extras = { key: Buffer.from("u1"), headers: [["x.y", Buffer.from("d1")]] };
    const { metadata, ...fields } = eventOf(
      { set: { type: "payment", "metadata.live": true }, map, ignore: "cvv" },
      body,
      extras,
    );
    expect(fields).toMatchObject({ id: "t1", card: "c1", merchant: "m1", user: "u1", device: "d1", currency: "EUR" });
    expect(metadata).toEqual({ id: 4, tier: 2, sku: "s", live: true });
  });

  test("can be read as the outcome of the payment that it also is", () => {
    const map = { ref: "txn", outcome: { path: "auth", values: { approved: "authorized" } } };
    const outcomeOf = (auth) => eventOf({ set: { type: "outcome" }, map, ignore: "*" }, { txn: "t1", auth, amount: 5 });
    expect(outcomeOf("approved")).toEqual({
      type: "outcome",
      id: "outcome:t:0:5",
      time: SENT_AT,
      ref: "t1",
      outcome: "authorized",
    });
    expect(outcomeOf("declined").outcome).toBe("declined");
  });

  test.each(["9223372036854775807", "1234567890123456800", "1000000000000000000", "9007199254740992"])(
    "keeps the digits of the id %s",
    (id) => {
      expect(paymentOf({ user: "u" }, `{"id": ${id}, "u": ${id}}`)).toMatchObject({ id, user: id });
    },
  );

  test.each([
    ["12345678901234567.89", undefined, "12345678901234567.89"],
    ["1000000000000000001", 18, "1.000000000000000001"],
    ["1005", 2, "10.05"],
  ])("keeps the digits of the amount %s", (sent, scale, amount) => {
    expect(paymentOf({ amount: { path: "sum", scale } }, `{"sum": ${sent}}`).amount).toBe(amount);
  });

  test.each([
    "1778061600.25",
    "1778061600250",
    '"1778061600250"',
    "1778061600250999",
    "1778061600250999999",
    '"2026-05-06 10:00:00.25"',
    '"2026-05-06 12:00:00.250999+02"',
  ])("reads the time %s", (sent) => {
    expect(paymentOf({ time: "at" }, `{"at": ${sent}}`).time).toBe("2026-05-06T10:00:00.250Z");
  });

  test.each([
    ['{"at": 20260506}', /"at" will not do: "time" must be/],
    ["{}", /has no "at"/],
    ["[]", /must be a JSON object/],
    ["", /is empty/],
    ["\0\0\0\0\x07avro", /is binary/],
    [`{"at": 1778061600, "reason": "${"x".repeat(2 ** 20)}"}`, /larger than the limit/],
  ])("is refused with the cause: %#", (body, cause) => {
    expect(() => paymentOf({ time: "at" }, body)).toThrow(cause);
  });
});

describe("a Debezium record", () => {
  const source = { format: "debezium", map: { account: "id" } };
  const time = "io.debezium.time";
  const money = { type: "bytes", name: "org.apache.kafka.connect.data.Decimal", parameters: { scale: "2" } };
  const withSchema = (column, value) => ({
    schema: { type: "struct", fields: [{ field: "after", type: "struct", fields: [{ field: "x", ...column }] }] },
    payload: { op: "u", before: null, after: { id: 7, x: value }, source: { ts_ms: 1000 }, ts_ms: 2000 },
  });

  test.each([
    [money, "B6Eg", "5000.00"],
    [money, "/w==", "-0.01"],
    [money, "AP8=", "2.55"],
    [money, "1234", "-26588.24"],
    [money, "f/////////8=", "92233720368547758.07"],
    [money, 12.5, 12.5],
    [money, null, null],
    [{ type: "array", items: money }, ["AQ==", null], ["0.01", null]],
    [{ name: "io.debezium.data.VariableScaleDecimal" }, { scale: 3, value: "MDk=" }, "12.345"],
    [{ name: `${time}.Date` }, 20_579, "2026-05-06"],
    [{ name: `${time}.Date` }, -1, "1969-12-31"],
    [{ name: "org.apache.kafka.connect.data.Timestamp" }, 1_778_061_600_000, SENT_AT],
    [{ name: `${time}.MicroTimestamp` }, 1_778_061_600_000_999, SENT_AT],
    [{ name: `${time}.MicroTimestamp` }, "9223372036825200000", null],
    [{ name: `${time}.NanoTimestamp` }, "1778061600000000001", SENT_AT],
    [{ name: `${time}.MicroTime` }, 45_296_789_000, "12:34:56.789"],
    [{ name: `${time}.ZonedTimestamp` }, SENT_AT, SENT_AT],
    [{ type: "string" }, "__debezium_unavailable_value", undefined],
  ])("decodes %j %j", (column, sent, expected) => {
    expect(eventOf(source, withSchema(column, sent)).metadata.x).toEqual(expected);
  });

  test("is a profile at the time of the change, whose columns are never taken for fields", () => {
    const after = { id: 7, type: "savings", opened: 20_579, limit: "B6Eg" };
    const columns = { opened: "date", limit: "decimal(2)" };
    expect(eventOf({ ...source, columns }, { op: "r", after, source: { ts_ms: 0 }, ts_ms: 2000 })).toEqual({
      id: "profile:t:0:5",
      type: "profile",
      time: "1970-01-01T00:00:02.000Z",
      account: "7",
      metadata: { type: "savings", opened: "2026-05-06", limit: "5000.00", __deleted: false },
    });
    expect(eventOf(source, withSchema(money, null)).time).toBe("1970-01-01T00:00:01.000Z");
  });

  test("of a delete marks the entity, so that a policy can tell, and states nothing else", () => {
    const map = { account: "$key.id", time: "updated_at", amount: "balance", "metadata.limit": "limit" };
    const key = Buffer.from('{"schema": {}, "payload": {"id": 7}}');
    const before = { id: 7, updated_at: 0, balance: 0, limit: 0, status: "" };
    const event = eventOf({ ...source, map }, { op: "d", before, after: null }, { key });
    expect(event).toEqual({
      id: "profile:t:0:5",
      type: "profile",
      time: SENT_AT,
      account: "7",
      metadata: { __deleted: true },
    });
    const decide = decider("feature gone = last(::__deleted::) from profile by account over forever\nBlock if gone");
    decide(event);
    expect(decide({ account: "7" }).action).toBe("block");
  });

  test.each(["", "null", '{"schema": null, "payload": null}'])("that is a tombstone gives no event: %j", (body) => {
    expect(eventOf(source, body)).toBeUndefined();
  });

  test.each([
    [{ op: "t" }, /operation "t"/],
    [{ id: 7 }, /no "op"/],
    [{ op: "d", before: null }, /no row in "before"/],
    [{ op: "c", after: { other: 1 } }, /names no entity/],
    [withSchema(money, "not base64"), /column "x" is not encoded/],
  ])("is refused with the cause: %#", (body, cause) => {
    expect(() => eventOf(source, body)).toThrow(cause);
  });
});

describe("a report about an unknown event", () => {
  const setUp = () => {
    const clock = { now: 0 };
    const waits = new RefWaits(() => clock.now);
    const mayWait = (offset) => waits.mayWait("labels", { offset, backlogEnd: 10n, timestamp: 500 }, 30);
    return { clock, waits, mayWait };
  };

  test("shares its wait with those already behind it", () => {
    const { clock, mayWait } = setUp();
    expect(mayWait(1n)).toBe(true);
    clock.now = 30;
    expect([mayWait(1n), mayWait(10n), mayWait(11n)]).toEqual([false, false, true]);
  });

  test("waits on while another partition is still behind it", () => {
    const { clock, waits, mayWait } = setUp();
    mayWait(1n);
    clock.now = 100;
    waits.noteProgress("payments", { timestamp: 400 });
    expect(mayWait(1n)).toBe(true);
    waits.noteProgress("payments", { timestamp: 600 });
    waits.noteProgress("labels", { timestamp: 400 });
    expect(mayWait(1n)).toBe(false);
  });
});
