// The API's shapes, as the server declares them. None of the server's code comes along.
import type { Static } from "@sinclair/typebox";
import type { EntitySchema } from "../../../src/decisions/schemas.js";
import type { Decision as Answered, Facts, FeatureValues } from "../../../src/engine/decision.js";
import type { EventJson } from "../../../src/event/event.js";
import type * as notifications from "../../../src/notifications/schemas.js";
import type * as people from "../../../src/people/schemas.js";
import type * as review from "../../../src/review/schemas.js";

export type {
  AgentEntryJson as AgentEntry,
  AgentJson as Agent,
  AgentKeyJson as AgentKey,
  AgentPolicyJson as AgentPolicy,
  BudgetJson as Budget,
  MandateJson as Mandate,
  PrincipalJson as Principal,
  ReservationJson as Reservation,
} from "../../../src/agents/schemas.js";
export type { IssuerJson as Issuer, PublicKeyJson as PublicKey } from "../../../src/credentials/anchors/schemas.js";
export type { Settings as CredentialSettings } from "../../../src/credentials/anchors/settings.js";
export type { AssessmentJson as Assessment } from "../../../src/credentials/assess/schemas.js";
export type { SignedPackageJson as Evidence } from "../../../src/credentials/evidence/schemas.js";
export type { SigningKeyJson as SigningKey } from "../../../src/credentials/signing-key-routes.js";
export type { VerificationJson as Verification } from "../../../src/credentials/verify/schemas.js";
export type { CredentialCheck, FeatureValues, Reason } from "../../../src/engine/decision.js";
export type { EntityKind, EventJson } from "../../../src/event/event.js";
export type { Level } from "../../../src/event/measures.js";
export type { Action } from "../../../src/event/status.js";
export type { HindsightJson as Hindsight } from "../../../src/hindsight/schema.js";
export type { ImportReport } from "../../../src/imports/routes.js";
export type { Scope } from "../../../src/organizations/api-keys.js";
export type { KeyJson as ApiKey, OrganizationJson as Organization } from "../../../src/organizations/routes.js";
export type { PersonView as Person, SessionView as Session, SsoError } from "../../../src/people/schemas.js";
export type { ListSummary } from "../../../src/reference/list-routes.js";
export type {
  ExplanationJson as Explanation,
  StatementJson as Statement,
} from "../../../src/review/explanation/schema.js";
export type { OverviewJson as Overview } from "../../../src/review/overview/schema.js";
export type { EndpointJson as StripeEndpoint } from "../../../src/stripe/endpoint-routes.js";

export interface ListOf<Item> {
  data: Item[];
}

export interface PageOf<Item> extends ListOf<Item> {
  next_cursor: string | null;
}

/** The console always asks for the event too. */
export type Decision = Answered & { event: EventJson; facts?: Facts };
export type Entity = Static<typeof EntitySchema> & { features: FeatureValues };
export type EntityRef = Static<typeof review.EntityRef>;

export type Actor = review.ActorJson;
export type Alert = review.AlertJson;
export type Case = review.CaseJson;
export type CaseDetail = review.CaseDetailJson;
export type CaseEntry = review.CaseEntryJson;
export type Hold = Omit<review.HoldJson, "event"> & { event: EventJson };
export type Restriction = review.RestrictionJson;

export type SignInOptions = Static<typeof people.SignInOptions>;
export type PersonWithPassword = Static<typeof people.PersonWithPassword>;

export type Channel = Static<typeof notifications.ChannelWithSecret>;
export type Delivery = notifications.DeliveryView;
export type DeliveryWithPayload = Static<typeof notifications.DeliveryWithPayload>;
