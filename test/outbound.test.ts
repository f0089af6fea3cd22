import { createSocket } from "node:dgram";
import { Resolver } from "node:dns/promises";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { AddressGuard, hostOf, isPublicAddress, PrivateAddress } from "../dist/outbound/address-guard.js";
import { HttpClient } from "../dist/outbound/http-client.js";
import { resolveByDns } from "../dist/outbound/resolve.js";
import { startReceiver } from "./support/receiver.js";

const words = (text) => text.trim().split(/\s+/);

test("only an address of the internet at large is public", () => {
  const closed = words(`
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.255.254 169.254.1.1 168.63.129.16
    172.16.0.0 172.31.255.255 192.0.0.1 192.0.2.1 192.168.0.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 fe80::1 fe80::1%eth0 fec0::1 fc00::1 fd12:3456::1 ff02::1 100::1 2001:db8::1 4000::1 2600::1%eth0
    ::ffff:10.0.0.1 ::ffff:7f00:1 ::ffff:0:a00:1 ::a00:1 64:ff9b::a00:1 64:ff9b:1::b00:1 2002:a00:1:: 2001:0:b00:1::1
    011.0.0.1 0xb.0.0.1 184549377 11.1 example.com
  `);
  expect(closed.filter(isPublicAddress)).toEqual([]);
  const open = words(`
    11.0.0.1 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 192.169.0.1 2600::1 ::ffff:11.0.0.1 64:ff9b::b00:1
  `);
  expect(open.filter(isPublicAddress)).toEqual(open);
  const literals = words("0177.0.0.1 0x7f000001 2130706433 127.1 127.0.0.1. １２７。０。０。１ %31%32%37.0.0.1");
  expect(literals.map((host) => hostOf(new URL(`http://${host}/`)))).toEqual(literals.map(() => "127.0.0.1"));
});

test("the operator allows addresses, ranges and hosts, and nothing beside them", async () => {
  const guard = new AddressGuard(["127.0.0.2", "127.1.0.0/16", "Inside.Example"], async () => [
    "127.0.0.1",
    "127.1.2.3",
  ]);
  expect(await guard.addressesOf("::ffff:7f00:2")).toEqual(["::ffff:7f00:2"]);
  expect(await guard.addressesOf("inside.example.")).toEqual(["127.0.0.1", "127.1.2.3"]);
  expect(await guard.addressesOf("sub.inside.example")).toEqual(["127.1.2.3"]);
  for (const host of ["127.0.0.1", "::1", "app.localhost"]) {
    await expect(guard.addressesOf(host)).rejects.toThrow(PrivateAddress);
  }
  for (const entry of ["127.0.0.0/33", "127.0.0", "*.example", "http://inside.example", "inside.example:80"]) {
    expect(() => new AddressGuard([entry])).toThrow("--allow-private takes");
  }
});

test("a client connects to no address that its guard refuses, however the URL got there", async () => {
  const receiver = await startReceiver();
  const post = (allowed, origin) => {
    const client = new HttpClient(new AddressGuard(allowed, async () => ["127.0.0.1"]));
    const sending = client.post({ url: `${origin}:${receiver.port}/`, body: "{}" }, new AbortController().signal);
    return sending.finally(() => client.close());
  };
  for (const origin of ["http://127.0.0.1", "http://[::ffff:7f00:1]", "http://a.example", "https://a.example"]) {
    await expect(post([], origin)).rejects.toThrow(PrivateAddress);
  }
  expect(receiver.connections).toBe(0);
  expect((await post(["127.0.0.1"], "http://a.example")).status).toBe(200);
  receiver.answer = (_, response) => response.writeHead(101, { connection: "upgrade", upgrade: "other" }).end();
  await expect(post(["127.0.0.1"], "http://a.example")).rejects.toThrow("without an answer");
});

test("the system's resolver gets only the names that DNS has refused at once", async () => {
  const [NO_ERROR, SERVER_FAILURE, NO_SUCH_NAME] = [0, 2, 3];
  const server = createSocket("udp4").on("message", (question, { port, address }) => {
    const end = question.indexOf(0, 12) + 5;
    const code = question.includes("known") ? NO_ERROR : question.includes("broken") ? SERVER_FAILURE : NO_SUCH_NAME;
    const hasRecord = code === NO_ERROR && question.readUInt16BE(end - 4) === 1;
    const header = [...question.subarray(0, 2), 0x81, 0x80 | code, 0, 1, 0, Number(hasRecord), 0, 0, 0, 0];
    const record = hasRecord ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 7] : [];
    server.send(Buffer.from([...header, ...question.subarray(12, end), ...record]), port, address);
  });
  await once(server.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const dns = new Resolver({ tries: 1 });
  dns.setServers([`127.0.0.1:${server.address().port}`]);
  const resolve = resolveByDns(dns, async () => ["127.0.0.8"]);
  expect(await resolve("known.example")).toEqual(["127.0.0.7"]);
  expect(await resolve("in-hosts-file.example")).toEqual(["127.0.0.8"]);
  await expect(resolve("broken.example")).rejects.toThrow("ESERVFAIL");
});
