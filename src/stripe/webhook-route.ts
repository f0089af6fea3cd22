import { Type } from "@sinclair/typebox";
import type { Decision } from "../engine/decision.js";
import { AssayError } from "../errors.js";
import type { Event } from "../event/event.js";
import { isObject, parseJson } from "../event/json.js";
import { JSON_TYPE, MIB } from "../http/body.js";
import { type Route, route } from "../http/route.js";
import { choice, closed } from "../http/schemas.js";
import type { Organization } from "../organizations/organization.js";
import type { Service } from "../server/service.js";
import { pendingPayment } from "./authorizations.js";
import { type Endpoint, noSuchEndpoint, WEBHOOKS_PATH } from "./endpoint-routes.js";
import { Inbox } from "./inbox.js";
import { stripeRows } from "./objects.js";
import { type Signed, verifySignature } from "./signature.js";
import { StripeObject } from "./stripe-object.js";

/** Stripe waits two seconds, of which the network takes some. */
const DEFAULT_DEADLINE_MS = 1500;
const API_VERSION = /^\d{4}-\d\d-\d\d(?:\.[a-z]{1,30})?$/;
/** For an event that names no version. */
const DEFAULT_API_VERSION = "2025-03-31.basil";
const ENDPOINT_ID = /^\w{1,100}$/;

const Receipt = closed({
  status: choice(["taken", "waiting", "ignored", "other_mode"]),
  ids: Type.Array(Type.String(), { description: "The ids of the events that it holds" }),
});
const Approval = closed({ approved: Type.Boolean() });

interface Delivery extends Signed {
  endpointId: string;
  event: StripeObject;
}

export function webhookRoute(service: Service): Route {
  const receiver = new Receiver(service);
  return route({
    id: "receiveStripeEvent",
    method: "POST",
    path: `${WEBHOOKS_PATH}/:id`,
    summary: "Take an event that Stripe has signed, or answer an issuing authorization request",
    scope: "public",
    params: closed({ id: Type.String() }),
    accepts: { [JSON_TYPE]: Type.Object({}, { additionalProperties: true, description: "A Stripe event" }) },
    bodyLimit: MIB,
    response: Type.Union([Receipt, Approval]),
    async handle({ params, raw, bytes, headers, setHeader }) {
      const record = parseJson(raw.text);
      const event = new StripeObject(isObject(record) ? record : {}, "event");
      const header = headers["stripe-signature"] as string | undefined;
      const delivery = { endpointId: params.id, header, bytes: bytes as Buffer, event };
      if (event.text("type") !== "issuing_authorization.request") return receiver.receive(delivery);
      const approved = await receiver.authorize(delivery);
      const version = event.text("api_version") ?? "";
      setHeader("stripe-version", API_VERSION.test(version) ? version : DEFAULT_API_VERSION);
      return { approved };
    },
  });
}

class Receiver {
  private readonly inbox: Inbox;

  constructor(private readonly service: Service) {
    this.inbox = new Inbox(service);
  }

  async receive(delivery: Delivery): Promise<typeof Receipt.static> {
    const { organization, endpoint } = await this.verify(delivery);
    const { event } = delivery;
    if (!isInMode(event, endpoint)) return { status: "other_mode", ids: [] };
    const rows = event.text("object") === "event" ? stripeRows(event.fields) : [];
    const events = rows.map(({ draft }) => draft as Event);
    if (events.length === 0) return { status: "ignored", ids: [] };
    return this.inbox.take(
      organization,
      events,
      event.child("data").child("object").child("outcome").number("risk_score"),
    );
  }

  /** After an error or silence, Stripe goes by a setting that may approve. So whatever goes wrong here declines. */
  async authorize(delivery: Delivery): Promise<boolean> {
    const deadlineMs = this.service.stripeDeadlineMs ?? DEFAULT_DEADLINE_MS;
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      const miss = (): void => reject(new AssayError("overloaded", `It was not decided in ${deadlineMs} ms.`));
      timer = setTimeout(miss, deadlineMs);
    });
    try {
      return await Promise.race([this.decide(delivery), deadline]);
    } catch (error) {
      if (error instanceof AssayError && ["not_found", "invalid_signature"].includes(error.code)) throw error;
      this.service.log("Declined a Stripe authorization request that could not be decided.", error);
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  private async decide(delivery: Delivery): Promise<boolean> {
    const { organization, endpoint } = await this.verify(delivery);
    const { event } = delivery;
    if (!isInMode(event, endpoint))
      event.refuse("livemode", `that of the endpoint, which is for ${endpoint.mode} mode`);
    // Stripe's time is in whole seconds. Judged at that, a request could miss another that was answered before it.
    const { time: _, ...draft } = pendingPayment(event.child("data").child("object"), undefined);
    const { action } = JSON.parse(await this.service.intake.decide(organization, draft)) as Decision;
    return action === "allow";
  }

  /** Reads the endpoint each time, so that every node knows of a new secret at once. */
  private async verify(delivery: Delivery): Promise<{ organization: Organization; endpoint: Endpoint }> {
    const { store, clock } = this.service.lane;
    const { endpointId } = delivery;
    const wanted = store.primary.selectFrom("stripe_endpoints").selectAll().where("id", "=", endpointId);
    const endpoint = ENDPOINT_ID.test(endpointId) ? await wanted.executeTakeFirst() : undefined;
    if (endpoint === undefined) throw noSuchEndpoint();
    if (endpoint.secret === null) throw new AssayError("invalid_signature", "The endpoint has no signing secret yet.");
    const organization = await this.service.organizations.find(endpoint.organization, this.service.lane);
    verifySignature(delivery, organization.surroundings.vault.open(endpoint.secret), clock());
    return { organization, endpoint };
  }
}

/** A platform's live endpoint is also sent its accounts' test events, which must not reach live windows. */
function isInMode(event: StripeObject, { mode }: Endpoint): boolean {
  return (event.flag("livemode") ?? event.refuse("livemode", "true or false")) === (mode === "live");
}
