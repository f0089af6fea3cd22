import { expect, test } from "vitest";
import { addAgent, addMandate } from "../support/agents.js";
import { intentMandate } from "../support/assess.js";
import { newKey, verifyBody } from "../support/credentials.js";
import { openDesk } from "../support/desk.js";
import { level, mailOf, message } from "../support/mail.js";
import { pausedTenant } from "../support/microsoft-365.js";
import { signedInAs } from "../support/people.js";
import { addWebhook, eventually } from "../support/receiver.js";

const ROLES = ["viewer", "analyst", "investigator", "administrator"];
const PUBLIC = [
  "getBrowserScript",
  "scanStore",
  "showPurchase",
  "disownPurchase",
  "getJwks",
  "getSignInOptions",
  "signIn",
  "startSso",
  "finishSso",
  "receiveStripeEvent",
  "showStepUp",
  "answerStepUp",
  "finishStepUpAtProvider",
  "showPasskeyEnrolment",
  "enrolPasskey",
  "live",
  "ready",
  "openApi",
];
const FOR_ADMINISTRATORS =
  /^\/(metrics|api\/(validate|intents\/.*\/events)|v1\/(policy\/evaluate|verify-agent|verify|assess|webhook-endpoints|threat-keys\/rotate|signing-keys|decide|risk|events|mail\/messages|imports|keys|people|channels|deliveries|stripe|step-up-settings|organizations))(\/|$)/;
/** Anyone may read these, and an analyst may trip a breaker. */
const CHANGED_BY_ADMINISTRATORS =
  /^\/v1\/(organization$|principals|agents(?!.*circuit-breaker)|mandates|reservations|evidence|issuers|factors|step-ups|credential-settings|microsoft-365)/;
const FOR_AGENTS = [
  "decide",
  "assess",
  "listAssessments",
  "getAssessment",
  "verifyAgentCard",
  "getAgent",
  "getOwnAgent",
  "listMandates",
  "getMandate",
  "listBudgets",
  "listReservations",
  "getReservation",
  "evaluatePolicy",
  "verifyAgent",
  "validate",
  "validatePreflight",
  "validateRaw",
  "getIntentStatus",
  "reportIntentTransaction",
];
const FOR_MERCHANTS = ["getVerification", "findEvidence", "getEvidence", "recordCharge", "releaseReservation"];
/** In every name that the owner gives to something. */
const MARK = "owners";

/** Stated here, and not read from the routes, so that a wrong scope on one shows. */
function leastRole({ id, method, path }) {
  if (path.startsWith("/v1/mail/") && id !== "submitMessage") return method === "get" ? "analyst" : "investigator";
  const isChange = method !== "get" && CHANGED_BY_ADMINISTRATORS.test(path);
  if (FOR_ADMINISTRATORS.test(path) || path.includes("api-keys") || isChange) return "administrator";
  return method === "get" || path === "/v1/threat-lookups" ? "viewer" : "analyst";
}

async function operationsOf(api) {
  return Object.entries((await api.get("/openapi.json")).body.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId: id, security, requestBody }]) => {
      const [scope, orScope] = security.flatMap(({ bearer }) => bearer ?? []);
      return { id, path, method, isPublic: security.length === 0, scope, orScope, requestBody };
    }),
  );
}

test("every route refuses no key, a wrong key, a key without its scope, and each role that is too low", async () => {
  const api = await openDesk();
  const operations = await operationsOf(api);
  expect(operations.filter(({ isPublic }) => isPublic).map(({ id }) => id)).toEqual(PUBLIC);
  const scopes = [...new Set(operations.flatMap(({ scope }) => scope ?? []))];
  const lacking = {};
  for (const { scope, orScope } of operations.filter(({ scope }) => scope !== undefined)) {
    const others = scopes.filter((other) => other !== scope && other !== orScope);
    lacking[[scope, orScope]] ??= api.as((await api.post("/v1/keys", { name: scope, scopes: others })).body.api_key);
  }
  const people = await Promise.all(ROLES.map((role) => signedInAs(api, role)));
  const { own } = await addAgent(api);
  const merchant = api.as((await api.post("/v1/keys", { name: "Shop", merchant_id: "shop" })).body.api_key);

  for (const operation of operations.filter(({ isPublic }) => !isPublic)) {
    const { id, method, path, scope, orScope } = operation;
    const status = async (client) => (await client[method](path.replace(/\{\w+\}/g, "x"))).status;
    expect([await status(api.as(null)), await status(api.as("wrong"))], id).toEqual([401, 401]);
    expect([401, 403].includes(await status(own)), id).toBe(!FOR_AGENTS.includes(id));
    expect([401, 403].includes(await status(merchant)), id).toBe(scope !== "verify" && !FOR_MERCHANTS.includes(id));
    if (scope === undefined && FOR_AGENTS.includes(id)) {
      expect([await status(api), await status(people.at(-1))], id).toEqual([403, 403]);
      continue;
    }
    // A person's own session is all that the others concern.
    if (scope === undefined) {
      expect([path.startsWith("/v1/session"), await status(api)], id).toEqual([true, 401]);
      continue;
    }
    expect(await status(lacking[[scope, orScope]]), id).toBe(403);
    const admitted = await Promise.all(people.map(async (person) => ![401, 403].includes(await status(person))));
    expect(
      ROLES.filter((_, index) => admitted[index]),
      id,
    ).toEqual(ROLES.slice(ROLES.indexOf(leastRole(operation))));
  }
});

test("no route shows or changes anything for another organization's key", async () => {
  const api = await openDesk();
  const made = async (path, body) => (await api.post(`/v1/${path}`, body)).body;
  const { channel } = await addWebhook(api, { name: MARK, events: ["case.opened"] });
  await api.put(`/v1/policy/packs/${MARK}`, { source: `score ${MARK} 1 if agent is missing` });
  await api.put(`/v1/lists/${MARK}`, { items: [MARK] });
  await api.put("/v1/bins", [{ bin: "424242", issuer: MARK }]);
  await api.act("trigger", { id: MARK, card: MARK, device: MARK, user: MARK, amount: "500" });
  const [delivery] = await eventually(async () => {
    const deliveries = await api.list("deliveries");
    expect(deliveries).toMatchObject([{ status: "delivered" }]);
    return deliveries;
  });
  const principal = await made("principals", { name: MARK });
  const agent = await addAgent(api, {
    id: MARK,
    name: MARK,
    principal_id: principal.id,
    policy: { spend_limit_per_tx_usd: null },
  });
  await (await addMandate(api, agent, { id: MARK })).pay("1", { id: `${MARK}_payment` });
  const { intentId } = (await agent.own.post("/api/validate", { action: MARK, reason: MARK, amount: "500" })).body;
  const issuer = { kind: "mandate", name: MARK, keys: [(await newKey()).jwk] };
  await made("threat-sources", { name: MARK });
  await made(`threat-sources/${MARK}/indicators`, [
    { identifier: "ann@example.com" },
    { platform: MARK, signal_type: "platform_advisory" },
  ]);
  await api.put("/v1/policy/packs/mail", { source: "on mail\nscore odd 30" });
  await mailOf(api).configure({ levels: { medium: level("quarantine") }, domains: [`${MARK}.example`] });
  const quarantined = await mailOf(api).send(message({ from: `${MARK}@corp.example` }));
  const owned = {
    "mail/messages": quarantined.id,
    "mail/enforcements": quarantined.enforcement_id,
    "threat-sources": MARK,
    "threat-indicators": (await made("threat-lookups", { identifier: "ann@example.com" })).indicators[0].id,
    intents: intentId,
    approvals: intentId,
    principals: principal.id,
    agents: MARK,
    mandates: MARK,
    reservations: `${MARK}_payment`,
    evidence: `${MARK}_payment`,
    issuers: (await made("issuers", issuer)).id,
    verifications: (await made("verify", verifyBody({ merchant_id: MARK }))).verification_id,
    assessments: (await made("assess", { mandate: intentMandate({ natural_language_description: MARK }) }))
      .assessmentId,
    "signing-keys": "x",
    decisions: MARK,
    devices: MARK,
    factors: (await made("factors", { user: MARK, method: "email", email: `a@${MARK}.example` })).id,
    "step-ups": (await made("step-ups", { decision_id: MARK })).id,
    holds: MARK,
    lists: MARK,
    "policy/packs": MARK,
    "policy/versions": 2,
    bins: "424242",
    entities: `card/${MARK}`,
    cases: (await api.list("cases"))[0].id,
    restrictions: (await made("restrictions", { entity: { kind: "card", id: MARK }, reason: MARK, duration: "1h" })).id,
    keys: (await made("keys", { name: MARK, scopes: ["read"] })).id,
    people: (await made("people", { name: MARK, email: `${MARK}@example.com`, role: "analyst" })).id,
    channels: channel.id,
    deliveries: delivery.id,
    "microsoft-365/tenants": (await made("microsoft-365/tenants", pausedTenant(MARK))).id,
    "stripe/endpoints": (await made("stripe/endpoints", { name: MARK, mode: "test" })).id,
  };
  const bodies = {
    reportIntentTransaction: { txHash: `0x${"1".repeat(64)}` },
    decideApproval: { decision: "approved" },
    replaceIssuer: issuer,
    addSharedKey: { key: "a key of theirs" },
    recordCharge: { charge_id: "theirs" },
    confirmFactor: { code: "123456" },
    sendStepUpCode: { method: "email" },
    checkStepUpCode: { method: "email", code: "123456" },
    setAgentTrust: { score: 0 },
    switchCircuitBreaker: { active: true },
    assignCase: { assignee: null },
    closeCase: { verdict: "true_positive" },
    investigateCase: { opinion: "true_positive" },
    commentOnCase: { note: "Hello" },
    blacklistDevice: { reason: "theirs" },
    extendRestriction: { duration: "1h" },
    changeList: { add: ["theirs"] },
    putList: { items: ["theirs"] },
    putPack: { source: "Block if true" },
    changePerson: { disabled: true },
    updateChannel: { name: "theirs" },
    setStripeSecret: { secret: "whsec_of_a_stranger" },
  };
  const stranger = api.as((await made("organizations", { name: "Another" })).api_key);
  const operations = (await operationsOf(api)).filter(({ scope }) => scope !== undefined);
  await made(`evidence/${owned.evidence}/charge`, { charge_id: MARK });
  const urlOf = ({ path }) =>
    path
      .replace(/factors$/, `factors?user=${MARK}`)
      .replace(/evidence$/, `evidence?charge_id=${MARK}`)
      .replace(/^\/(v1|api)\/([^{]+)\/\{.*\}/, (_, root, collection) => {
        expect(owned, `Give the owner one of ${collection}`).toHaveProperty([collection]);
        return `/${root}/${collection}/${owned[collection]}`;
      });
  const reads = operations.filter(({ method, id }) => method === "get" && id !== "metrics");
  const everything = () => Promise.all(reads.map(async (each) => (await api.get(urlOf(each))).body));
  const before = await everything();
  expect(before.filter(({ code }) => code === "not_found")).toEqual([]);

  // These make a thing of that name for the stranger, so they come last.
  const isPut = ({ id }) => ["putList", "putPack"].includes(id);
  for (const operation of operations.toSorted((a, b) => isPut(a) - isPut(b))) {
    const { id, method, path, scope, requestBody } = operation;
    const { status, text } = await stranger[method](urlOf(operation), requestBody && (bodies[id] ?? {}));
    if (["metrics", "organizations"].includes(scope)) expect(status, id).toBe(403);
    else if (isPut(operation)) expect(status, id).toBe(200);
    else if (path.includes("{")) expect(status, id).toBe(404);
    else if (method === "get")
      expect([status, text.includes(MARK), text.includes(delivery.id)], id).toEqual([200, false, false]);
  }
  const filtered = ["cases", "alerts", "restrictions", "decisions"].map((list) => `${list}?card=${MARK}`);
  for (const path of [...filtered, `decisions?reason=${MARK}`, `alerts?case_id=${owned.cases}`]) {
    expect([(await api.list(path)).length, (await stranger.get(`/v1/${path}`)).body.data], path).toEqual([1, []]);
  }
  expect((await stranger.get(`/v1/deliveries?channel_id=${channel.id}`)).text).not.toContain(delivery.id);
  expect((await stranger.decide({ card: MARK })).reasons.map(({ code }) => code)).not.toContain("restricted");
  expect(await everything()).toEqual(before);
});
