import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadPacks } from "../dist/policies/pack-files.js";
import { csvOf, replayed } from "./support/files.js";
import { ROOT } from "./support/language.js";
import {
  auth0,
  BROWSER,
  EXPORTS,
  entra,
  HOME,
  inAzureMonitor,
  inEntraPortal,
  inLogAnalytics,
  ndjson,
  okta,
  oktaCsv,
  oktaFactor,
  signIn,
  TOKEN,
  timeAt,
} from "./support/sign-in-logs.js";

const DATA = join(ROOT, "../shared/data");
const OWNER = "owner@corp.example";
const failed = (seconds, changes = {}) => signIn(seconds, { success: false, ...changes });
const told = ({ events }) => events.map(({ id, success, change }) => `${id} ${change ?? success}`);

/** A log is exported with its newest record first or last, and must read the same. */
async function readBothWays(records) {
  const [found, reversed] = await Promise.all([records, records.toReversed()].map((all) => replayed(ndjson(all))));
  expect([reversed.events, reversed.passed, found.rejects]).toEqual([found.events, found.passed, []]);
  return found;
}

test.each(EXPORTS)("%s gives logins, and twice counts once", async (_name, write, lacks) => {
  const file = write([signIn(100), failed(0, { user: "OWNER@corp.example" })]);
  const found = await replayed([file, file]);
  const { ip, city, lat, lon, asn } = HOME;
  const expected = { type: "login", user: OWNER, email: OWNER, ip, ip_country: "GB", user_agent: BROWSER };
  const known = { ...expected, lat, lon, city, asn, device: "d1", ...Object.fromEntries(lacks.map((key) => [key])) };
  const shown = (event) =>
    Object.fromEntries(Object.keys(known).map((key) => [key, event[key] ?? event.metadata[key]]));
  expect(found.events.map(shown)).toEqual([known, known]);
  expect(found.events).toMatchObject([
    { success: false, time: Date.parse(timeAt(0)) },
    { success: true, time: Date.parse(timeAt(100)), id: "r100", session: "s100" },
  ]);
  expect([found.repeats, found.total, found.rejects]).toEqual([2, 4, []]);
  expect(JSON.stringify(found)).not.toContain(TOKEN);
});

test.each(EXPORTS)("the shipped packs catch stuffing in %s", async (_name, write) => {
  const abroad = { ip: "203.0.113.9", city: "Sydney", country: "AU", lat: -33.87, lon: 151.2, asn: 64500, device: "" };
  const attack = [
    ...[3, 2, 1].map((days) => signIn(-days * 86_400)),
    ...[failed(-620), signIn(-600)],
    ...Array.from({ length: 8 }, (_, index) => failed(index * 5, abroad)),
    ...[signIn(40, abroad), signIn(600)],
  ];
  const { decisions } = await replayed(write(attack.toReversed()), { policy: loadPacks() });
  const [guess, takeover, owner] = decisions.slice(-3);
  const codes = ({ reasons }) => reasons.map(({ code }) => code);
  expect(decisions.slice(0, 5).map(({ action }) => action)).toEqual(Array(5).fill("allow"));
  expect(codes(guess)).toContain("credential_stuffing");
  expect(codes(takeover)).toEqual(expect.arrayContaining(["success_after_failures", "geo_velocity"]));
  expect(["challenge", "block"]).toContain(takeover.action);
  expect(takeover.restrictions).toMatchObject([{ code: "account_takeover" }]);
  // The restriction asks the owner for a step-up, and does not lock them out.
  expect([owner.action, codes(owner)[0]]).toEqual(["challenge", "restricted"]);
});

describe("Okta", () => {
  const step = (each, via, changes = {}) => okta(each, { eventType: `user.authentication.${via}`, ...changes });

  test("counts each attempt once, whichever records tell of it", async () => {
    const request = { transaction: { id: "t1" } };
    const found = await readBothWays([
      step(failed(0), "auth_via_AD_agent", request),
      okta(failed(1), request),
      step(failed(2), "auth_via_mfa"),
      step(signIn(3), "auth_via_mfa"),
      okta(signIn(4), { eventType: "policy.evaluate_sign_on", outcome: { result: "CHALLENGE" } }),
      okta(signIn(5)),
      step(signIn(6), "verify"),
      step(signIn(7), "sso"),
      step(signIn(8), "sso"),
    ]);
    expect([told(found), found.skipped]).toEqual([["r1 false", "r2 false", "r5 true"], 6]);
    expect(found.events[0].metadata).toEqual({
      ...{ provider: "okta", log_type: "user.session.start", failure: "INVALID_CREDENTIALS" },
      ...{ asn: HOME.asn, network: "a carrier", city: "Leeds", anonymous: false },
    });
    expect(found.notes.at(-1)).toMatch(/^Skipped, of Okta's System Log: 2 "user.authentication.sso", 1 "/);
  });

  test.each([ndjson, oktaCsv])("puts a change on the owner, without the administrator's address", async (write) => {
    const target = [{ type: "AppInstance" }, { type: "User", id: "id-owner", alternateId: OWNER }];
    const { events } = await replayed(
      write([
        okta(signIn(0, { user: "admin@corp.example" }), { eventType: "user.mfa.factor.reset_all", target }),
        okta(failed(1), { eventType: "user.account.update_password", target }),
        okta(signIn(2), { eventType: "user.account.reset_password", target }),
        okta(signIn(3), { eventType: "user.account.update_password", target }),
      ]),
    );
    expect(events).toMatchObject([
      { type: "account_change", change: "mfa", user: OWNER, metadata: { changed_by: "admin@corp.example" } },
      { type: "account_change", change: "password", user: OWNER, ip: HOME.ip },
    ]);
    expect([events[0].ip, events[0].lat, events[0].session]).toEqual([undefined, undefined, undefined]);
  });
});

describe("Auth0", () => {
  test("tells logins from the exchanges and notices around them", async () => {
    const types = [
      [0, "fu"],
      [10, "fp"],
      [10.1, "fp"],
      [10.2, "limit_wc"],
      [20, "limit_wc"],
      [30, "scoa"],
      [31, "s"],
      [32, "seacft"],
      [33, "ssa"],
      [40, "s"],
      [200, "sepft"],
      [300, "scpr"],
      [310, "scp"],
      [320, "sapi"],
    ];
    const found = await readBothWays(types.map(([seconds, type]) => auth0(signIn(seconds), { type })));
    const failures = ["r0", "r10", "r10.1", "r20"].map((id) => `${id} false`);
    expect(told(found)).toEqual([...failures, "r31 true", "r40 true", "r200 true", "r310 password"]);
  });

  test("gives one person one key, also where a record has only the id or a short name", async () => {
    const nameless = (seconds, changes = {}) =>
      auth0(signIn(seconds), { type: "gd_unenroll", user_name: undefined, ...changes });
    const found = await replayed([
      ndjson([nameless(0), auth0(failed(1), { user_name: "Owner" }), auth0(signIn(2))]),
      ndjson([nameless(3), nameless(4, { user_id: "github|7", user_name: "A Name" })]),
    ]);
    expect(found.column("user")).toEqual([OWNER, OWNER, OWNER, OWNER, "github|7"]);
    expect(found.notes.at(-1)).toBe("Events whose user is an id, since no record gives its login name: 1.");
  });
});

describe("Entra", () => {
  const result = (seconds, errorCode, changes = {}) => entra(signIn(seconds), { status: { errorCode }, ...changes });

  test("takes no prompt for a wrong password, and one sign-in for one login", async () => {
    const flow = { correlationId: "c1" };
    const found = await readBothWays([
      result(0, 50126, { ...flow, id: "same" }),
      result(1, 50074, flow),
      result(2, 500121, { ...flow, userPrincipalName: "0b1e5c1a-7d1f-4c55-9d0e-3f2a6b7c8d9e" }),
      result(3, 50140, flow),
      result(4, 0, { ...flow, id: "same" }),
      result(5, 0, flow),
      result(6, 0, { ...flow, ipAddress: "203.0.113.9" }),
    ]);
    expect(told(found)).toEqual(["same:50126 false", "r2:500121 false", "same true", "r6 true"]);
    expect(new Set(found.column("user"))).toEqual(new Set([OWNER]));
    expect(found.notes.at(-1)).toContain('1 "a sign-in with the result 50140"');
  });

  test("skips token refreshes and applications, but not a script that tries passwords", async () => {
    const silent = { isInteractive: false };
    const found = await readBothWays([
      result(0, 0, silent),
      inAzureMonitor(result(1, 0), "NonInteractiveUserSignInLogs"),
      inAzureMonitor(result(2, 50126, silent), "NonInteractiveUserSignInLogs"),
      result(3, 0, { ...silent, authenticationProtocol: "ropc" }),
      inAzureMonitor(result(4, 0, silent)),
      result(5, 0, { userPrincipalName: null, userId: null, servicePrincipalId: "p1" }),
      inAzureMonitor({ amount: 5 }, "ProvisioningLogs"),
    ]);
    expect([told(found), found.skipped]).toEqual([["r2:50126 false", "r3 true", "r4 true"], 4]);
  });

  test("reads changes from the audit log", async () => {
    const audit = (seconds, activityDisplayName, by, outcome = "success") => ({
      ...{ id: `a${seconds}`, activityDateTime: timeAt(seconds), activityDisplayName, result: outcome },
      initiatedBy: { user: { userPrincipalName: by, ipAddress: HOME.ip } },
      targetResources: [{ type: "User", id: "id-owner", userPrincipalName: "Owner@Corp.example" }],
    });
    const { events } = await readBothWays([
      inAzureMonitor(audit(0, "User registered security info", OWNER), "AuditLogs"),
      audit(100, "Reset password (by admin)", "admin@corp.example"),
      audit(101, "Reset user password", "admin@corp.example"),
      audit(200, "Change user password", OWNER, "failure"),
      audit(300, "Update user", OWNER),
    ]);
    expect(events.map(({ user, change, ip }) => [user, change, ip])).toEqual([
      [OWNER, "mfa", HOME.ip],
      [OWNER, "password", undefined],
    ]);
  });
});

describe("a second factor", () => {
  test("counts in Okta if it was passed in the login's own session, and is no password", async () => {
    const signedIn = (seconds, factor, { after = 5, intent, ...changes } = {}) => [
      okta(signIn(seconds)),
      oktaFactor(signIn(seconds + after, { session: `s${seconds}`, ...changes }), factor, intent),
    ];
    const found = await readBothWays([
      ...signedIn(0, "OKTA_VERIFY_PUSH"),
      ...signedIn(100, "SMS_FACTOR", { after: -5 }),
      ...signedIn(200, "PASSWORD_AS_FACTOR"),
      ...signedIn(300, undefined),
      ...signedIn(400, "FIDO_WEBAUTHN", { success: false }),
      ...signedIn(500, "FIDO_WEBAUTHN", { session: "another" }),
      ...signedIn(600, "FIDO_WEBAUTHN", { user: "other@corp.example" }),
      ...signedIn(700, "FIDO_WEBAUTHN", { intent: "ENROLLMENT" }),
      ...signedIn(800, "FIDO_WEBAUTHN", { after: 3600 }),
    ]);
    expect(found.passed).toEqual(["r0 other", "r100 sms"]);
    expect(found.notes.at(-1)).toBe("Logins that passed a second factor, which counts as a step-up: 2.");
  });

  test("counts in Auth0 unless it was set up in the last three days", async () => {
    const prompted = (seconds, prompt) => auth0(signIn(seconds), { details: { prompts: [{ name: "login" }, prompt] } });
    const mfa = { name: "mfa", performed_amr: ["mfa"] };
    const found = await readBothWays([
      prompted(0, mfa),
      prompted(100, { name: "mfa" }),
      auth0(signIn(200), { type: "seotpft" }),
      auth0(signIn(300), { type: "sepft" }),
      auth0(signIn(5000), { type: "gd_enrollment_complete", user_name: undefined }),
      ...[5001, 200_000, 300_000].map((seconds) => prompted(seconds, mfa)),
    ]);
    expect(found.passed).toEqual(["r0 other", "r200 totp", "r300000 other"]);
  });

  test("counts in Entra unless a token stood in for it", async () => {
    const [DONE, CLAIM] = ["MFA completed in Azure AD", "MFA requirement satisfied by claim in the token"];
    const step = (authenticationMethod, authenticationStepResultDetail, succeeded = true) => ({
      authenticationDetails: [{ authenticationMethod, authenticationStepResultDetail, succeeded }],
    });
    const asked = { status: { errorCode: 50140 }, ...step("OATH verification code", "MFA successfully completed") };
    const records = [
      entra(signIn(0), step("Text message", DONE)),
      entra(signIn(100), step("Previously satisfied", CLAIM)),
      entra(signIn(200), step("Text message", DONE, false)),
      entra(signIn(300), { correlationId: "c1", ...asked }),
      entra(signIn(305), { correlationId: "c1", ...step("Previously satisfied", CLAIM) }),
      entra(signIn(310, { ip: "203.0.113.9" }), { correlationId: "c1", ...step("Previously satisfied", CLAIM) }),
    ];
    expect((await readBothWays(records)).passed).toEqual(["r0 sms", "r305 totp"]);
    expect((await replayed(csvOf(records.map(inLogAnalytics)))).passed).toEqual(["r0 sms", "r305 totp"]);
    const portal = [DONE, CLAIM].map((result, index) => ({
      ...inEntraPortal(entra(signIn(index))),
      "Multifactor authentication result": result,
    }));
    expect((await replayed(csvOf(portal))).passed).toEqual(["r0 other"]);
  });

  test("makes a challenged device familiar, and ends the restriction", async () => {
    const abroad = { ip: "203.0.113.9", country: "AU", lat: -33.87, lon: 151.2, asn: 64500, device: "d2" };
    const logins = [...[3, 2, 1].map((days) => signIn(-days * 86_400)), signIn(-600), signIn(0, abroad)];
    const records = [...logins, signIn(86_400, abroad)].map((each) => okta(each));
    const lastActions = async (all) =>
      (await replayed(ndjson(all), { policy: loadPacks() })).decisions.slice(-2).map(({ action }) => action);
    expect(await lastActions(records)).toEqual(["challenge", "challenge"]);
    expect(await lastActions([...records, oktaFactor(logins.at(-1), "FIDO_WEBAUTHN")])).toEqual(["challenge", "allow"]);
  });
});

test("a placeholder is a missing value, and no value of an attacker's choosing hides an attempt", async () => {
  const blank = { ip: "redacted", city: "Unknown", lat: 0, lon: 0, asn: 0, session: "unknown", agent: "null" };
  const { events, rejects, notes } = await replayed(
    ndjson([
      entra(signIn(0, { ...blank, country: "", device: "{PII Removed}" })),
      okta(failed(1, { ip: "81.2.x.x", user: `\0${"a".repeat(999)}`, agent: "b".repeat(9999) })),
    ]),
  );
  expect(Object.keys(events[0]).sort()).toEqual(["email", "id", "metadata", "success", "time", "type", "user"]);
  expect(events[0].metadata).toEqual({ provider: "entra", log_type: "sign-in", application: "Shop" });
  expect([events[1].success, events[1].user.length, events[1].ip, rejects]).toEqual([false, 256, undefined, []]);
  expect(notes.at(-1)).toBe("Values that could not be read, and were left out: 1 of ip.");
});

test("records with a masked id stay apart", async () => {
  const records = [signIn(0), signIn(1, { user: "other@corp.example" }), signIn(0)];
  const found = await replayed(ndjson(records.map((each) => okta(each, { uuid: "xxx" }))));
  expect([told(found), found.repeats]).toEqual([["xxx true", "xxx_2 true"], 1]);
});

test("a broken record is rejected without its text", async () => {
  const cut = JSON.stringify(okta(signIn(2))).slice(0, -9);
  const found = await replayed(`${ndjson([okta(signIn(0)), okta(signIn(1), { published: "soon" })])}\n${cut}\n`);
  expect(found.rejects).toMatchObject([
    { line: 2, column: "published", cause: expect.stringContaining('holds "soon"'), text: "" },
    { line: 3, cause: expect.stringContaining("JSON is broken"), text: "" },
  ]);
});

test("logs mix with each other and with payments, and nothing else becomes a payment", async () => {
  const payment = { id: "p1", time: timeAt(3), user: OWNER, amount: "12.50" };
  const records = [okta(signIn(0)), auth0(signIn(1)), { errorCode: "E0000047" }, entra(signIn(2)), payment];
  const mixed = await replayed(ndjson(records));
  expect([mixed.column("type"), mixed.skipped]).toEqual([["login", "login", "login", "payment"], 1]);
  expect(mixed.description.format).toBe("NDJSON of Okta's System Log and Auth0's log and Entra's logs");

  const table = csvOf([{ time: timeAt(3), Inhaber: OWNER, amount: "12.50" }]);
  const several = await replayed([oktaCsv([okta(signIn(0))]), table], { map: ["user=Inhaber"] });
  expect(several.events).toMatchObject(["login", "payment"].map((type) => ({ type, user: OWNER })));
});

test("events that only share some names with a log are not taken for one", async () => {
  const rows = [{ log_id: "1", date: timeAt(0), type: "payment", event_type: "x.y", user_id: "u1", ip: HOME.ip }];
  for (const content of [csvOf(rows), ndjson(rows)]) {
    expect((await replayed(content)).events).toMatchObject([{ type: "payment", user: "u1" }]);
  }
});

describe("an ordinary table of logins", () => {
  const row = { user_id: "-4324475583306591935", ip_address: HOME.ip, event_time: timeAt(0) };

  test.each([
    [
      { latitude: "53.8", longitude: "-1.55", device_id: "d1", success: "f" },
      { lat: 53.8, device: "d1" },
    ],
    [{ "Login Status": "Failed", "AS Number": "AS20,712", City: "Leeds" }, { metadata: { asn: 20712, city: "Leeds" } }],
    [{ type: "login", status: "failure", country: "GB" }, { ip_country: "GB" }],
  ])("needs no flags with %j", async (columns, expected) => {
    const { events } = await replayed(csvOf([{ ...row, ...columns }]));
    expect(events).toMatchObject([{ type: "login", user: row.user_id, success: false, ...expected }]);
  });

  test("shows a takeover label only to rows after its delay", async () => {
    const policy = `on login
feature known = count() where label = 'fraud' by user over 30d
Block if ::is_account_takeover:: = 'True' or ::is_attack_ip:: = 'True'`;
    const flagged = { "Login Successful": "True", "Is Attack IP": "True", "Is Account Takeover": "True" };
    const rows = [0, 60, 90_000].map((seconds) => ({ ...row, event_time: timeAt(seconds), ...flagged }));
    const { decisions } = await replayed(csvOf(rows), { policy });
    expect(decisions.map(({ action, features }) => `${action} ${features.known}`)).toEqual([
      "allow 0",
      "allow 0",
      "allow 2",
    ]);
  });
});

describe("public samples", () => {
  const read = (path, skip) => {
    skip(!existsSync(join(DATA, path)), `${path} is not in ${DATA}`);
    return replayed(readFileSync(join(DATA, path)));
  };

  test.for([
    ["okta-system-log", 36, ["account_change", "login"]],
    ["auth0-log", 32, ["login"]],
    ["entra-signin", 17, ["login"]],
  ])("every record of %s is accounted for", async ([name, records, types], { skip }) => {
    const found = await read(`idp-log-samples/${name}.jsonl`, skip);
    expect([found.events.length + found.repeats + found.skipped, found.rejects]).toEqual([records, []]);
    expect([...new Set(found.column("type"))].sort()).toEqual(types);
  });

  test("the risk-based authentication data set reads as logins", async ({ skip }) => {
    const { events, column } = await read("logins-rba-format/rba-first-rows.csv", skip);
    expect([events.length, column("success").filter(Boolean).length]).toEqual([19, 7]);
    expect(events[0]).toMatchObject({ type: "login", user: "-4324475583306591935", metadata: { asn: 29695 } });
    expect(Object.keys(events[0].metadata).join()).not.toMatch(/city|attack|takeover/i);
  });
});
