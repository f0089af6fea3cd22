import { csvOf } from "./files.js";

export const BROWSER =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
export const TOKEN = "tok_not_to_be_kept";
export const HOME = { ip: "81.2.69.142", city: "Leeds", country: "GB", lat: 53.8, lon: -1.55, asn: 20712 };

export const ndjson = (records) => records.map((record) => JSON.stringify(record)).join("\n");
export const timeAt = (seconds) => new Date(Date.parse("2026-05-14T10:00:00Z") + seconds * 1000).toISOString();

/** What each vendor's record is made from. */
export function signIn(seconds, changes = {}) {
  const user = changes.user ?? "Owner@Corp.example";
  const known = { id: `r${seconds}`, time: timeAt(seconds), user, accountId: `id-${user.toLowerCase().split("@")[0]}` };
  return { ...known, success: true, device: "d1", session: `s${seconds}`, agent: BROWSER, ...HOME, ...changes };
}

export function okta(each, changes = {}) {
  const { city, lat, lon } = each;
  const country = new Intl.DisplayNames("en", { type: "region" }).of(each.country);
  return {
    uuid: each.id,
    published: each.time,
    eventType: "user.session.start",
    severity: "INFO",
    actor: { id: each.accountId, type: "User", alternateId: each.user },
    client: {
      ...{ ipAddress: each.ip, device: "Computer", zone: "null", userAgent: { rawUserAgent: each.agent } },
      geographicalContext: { city, country, geolocation: { lat, lon } },
    },
    outcome: each.success ? { result: "SUCCESS", reason: null } : { result: "FAILURE", reason: "INVALID_CREDENTIALS" },
    authenticationContext: { externalSessionId: each.session },
    securityContext: { asNumber: each.asn, asOrg: "a carrier", isProxy: false },
    debugContext: { debugData: { dtHash: each.device, url: `/login/sessionCookieRedirect?token=${TOKEN}` } },
    transaction: { id: `t-${each.id}` },
    target: null,
    ...changes,
  };
}

/** The record of a factor that was verified in a sign-in's session. */
export function oktaFactor(each, factor, factorIntent = "AUTHENTICATION") {
  const debugContext = { debugData: { factor, factorIntent } };
  return okta(each, { uuid: `f-${each.id}`, eventType: "user.authentication.auth_via_mfa", debugContext });
}

/** The console's columns are the API's paths in snake case. */
export function oktaCsv(records) {
  const flat = (value, path) =>
    typeof value === "object" && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => flat(inner, [...path, key]))
      : [[path.join(".").replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`), `${value ?? ""}`]];
  const rows = records.map(({ published, securityContext, debugContext, target, ...rest }) => {
    const targets = Object.fromEntries((target ?? []).map((each, index) => [`target${index}`, each]));
    return Object.fromEntries(flat({ timestamp: published, ...rest, ...targets }, []));
  });
  const empty = Object.fromEntries(rows.flatMap(Object.keys).map((name) => [name, ""]));
  return csvOf(rows.map((row) => ({ ...empty, ...row })));
}

export function auth0(each, changes = {}) {
  return {
    ...{ log_id: each.id, date: each.time, type: each.success ? "s" : "fp", connection_id: "con_1" },
    ...{ client_name: "Shop", ip: each.ip, user_agent: each.agent, user_id: each.accountId, user_name: each.user },
    details: { session_id: each.session, body: { ticket: TOKEN } },
    location_info: { country_code: each.country, city_name: each.city, latitude: each.lat, longitude: each.lon },
    scope: [],
    ...changes,
  };
}

/** As Microsoft Graph gives it. */
export function entra(each, changes = {}) {
  const geoCoordinates = { latitude: each.lat, longitude: each.lon };
  return {
    ...{ id: each.id, createdDateTime: each.time, userPrincipalName: each.user, userId: each.accountId },
    ...{ ipAddress: each.ip, userAgent: each.agent, sessionId: each.session, correlationId: `c-${each.id}` },
    ...{ isInteractive: true, appDisplayName: "Shop", autonomousSystemNumber: each.asn, uniqueTokenIdentifier: TOKEN },
    status: { errorCode: each.success ? 0 : 50126 },
    deviceDetail: { deviceId: each.device },
    location: { city: each.city, countryOrRegion: each.country, geoCoordinates },
    ...changes,
  };
}

export function inAzureMonitor(properties, category = "SignInLogs") {
  return { time: timeAt(9999), operationName: "Sign-in activity", category, tenantId: "t1", properties };
}

export function inLogAnalytics({ location, createdDateTime, ...rest }) {
  const time = new Date(createdDateTime).toLocaleString("en-US", { timeZone: "UTC" });
  const columns = Object.entries({ ...rest, locationDetails: location, location: location.countryOrRegion }).map(
    ([name, value]) => [
      name[0].toUpperCase() + name.slice(1),
      typeof value === "string" ? value : JSON.stringify(value),
    ],
  );
  const own = { "TimeGenerated [UTC]": time, "CreatedDateTime [UTC]": time, Category: "SignInLogs" };
  return { ...own, ResultType: `${rest.status.errorCode}`, ...Object.fromEntries(columns) };
}

export function inEntraPortal(record) {
  const { location, status } = record;
  return {
    ...{ "Date (UTC)": record.createdDateTime, "Request ID": record.id, "User agent": record.userAgent },
    ...{ "Correlation ID": record.correlationId, "User ID": record.userId, User: "A Display Name" },
    "IP address (seen by resource)": "",
    ...{ Username: record.userPrincipalName, Application: record.appDisplayName, "IP address": record.ipAddress },
    Location: `${location.city}, A Region, ${location.countryOrRegion}`,
    ...{ Status: status.errorCode ? "Failure" : "Success", "Sign-in error code": `${status.errorCode || ""}` },
    ...{ "Device ID": record.deviceDetail.deviceId, "Session ID": record.sessionId },
    ...{ "Autonomous system  number": `${record.autonomousSystemNumber}` },
  };
}

const each = (make) => (signIns) => signIns.map((one) => make(one));
const [oktas, auth0s, entras] = [okta, auth0, entra].map(each);
const streamed = (data) => ({ log_id: data.log_id, data: { ...data, log_id: undefined } });
const inEventBridge = (detail) => ({ id: "e1", "detail-type": "A log", time: timeAt(9999), resources: [], detail });
const pretty = (value) => JSON.stringify(value, null, 2);

/** Each way to export sign-ins, and which of an event's values it lacks. */
export const EXPORTS = [
  ["Okta's API", (all) => pretty(oktas(all)), []],
  ["Okta's stream", (all) => ndjson(oktas(all).map(inEventBridge)), []],
  ["Okta's console", (all) => oktaCsv(oktas(all)), ["device", "asn"]],
  ["Auth0's API", (all) => pretty({ start: 0, total: all.length, logs: auth0s(all) }), ["device", "asn"]],
  ["Auth0's webhook", (all) => JSON.stringify(auth0s(all).map(streamed)), ["device", "asn"]],
  ["Auth0's EventBridge", (all) => ndjson(auth0s(all).map(streamed).map(inEventBridge)), ["device", "asn"]],
  ["Microsoft Graph", (all) => ndjson([entras(all), []].map((value) => ({ "@odata.context": "signIns", value }))), []],
  ["Azure Monitor", (all) => pretty({ records: entras(all).map((one) => inAzureMonitor(one)) }), []],
  ["Log Analytics' CSV", (all) => csvOf(entras(all).map(inLogAnalytics)), []],
  ["Log Analytics' JSON", (all) => pretty(entras(all).map(inLogAnalytics)), []],
  ["Entra's portal", (all) => csvOf(entras(all).map(inEntraPortal)), ["lat", "lon"]],
];
