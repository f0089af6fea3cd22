import { agentGatekeeper } from "../agents/gatekeeper.js";
import { AgentPayments } from "../agents/payments.js";
import { expireReservations, reservationStakes } from "../agents/reservations.js";
import { forgetNonces } from "../agents/store/nonces.js";
import { type EvmSettings, readEvmFlags } from "../compat/evm/settings.js";
import { EnvelopeCheck } from "../compat/intents/envelope-check.js";
import { openRefinerModel, Refiner } from "../credentials/assess/refiner.js";
import { assessmentStakes } from "../credentials/assess/rulings.js";
import { Credentials } from "../credentials/credentials.js";
import { PurchaseNotices } from "../credentials/notices/purchase-notices.js";
import { Intake } from "../decisions/intake.js";
import { isFact } from "../engine/restrictions.js";
import { SECOND_MS } from "../event/time.js";
import { Past } from "../hindsight/past.js";
import { fileWaitingRings } from "../hindsight/rings.js";
import { Idempotency } from "../http/idempotency.js";
import { Collector } from "../mail/microsoft-365/collector.js";
import { expireEnforcement } from "../mail/outbound/expiry.js";
import { addMailMetrics } from "../mail/outbound/metrics.js";
import { OutboundMail } from "../mail/outbound/outbound-mail.js";
import { mailStakes, rejectExpired } from "../mail/outbound/quarantine.js";
import { type MailSetup, readMailSetup } from "../mail/outbound/setup.js";
import { Letters } from "../notifications/letters.js";
import { openReasonJudge, type ReasonJudge } from "../reasons/judge.js";
import type { ModelClient } from "../reasons/model-client.js";
import { expireDue } from "../review/deadlines.js";
import { deskFollowUp } from "../review/follow-up.js";
import type { FindStake } from "../review/holds/stakes.js";
import { Labeller } from "../review/labels.js";
import { Statistics } from "../review/overview/statistics.js";
import { Outbox } from "../store/outbox.js";
import { Timers } from "../store/timers.js";
import { ThreatFeeds } from "../takeover/intel/threat-feeds.js";
import { signingFollowUp } from "../takeover/signing/notices.js";
import { withSimSwapChecks } from "../takeover/sim-swap/gate.js";
import { type CarrierSetup, readCarrierSetup } from "../takeover/sim-swap/settings.js";
import { SimSwaps } from "../takeover/sim-swap/sim-swaps.js";
import { StepUps } from "../takeover/step-up/step-ups.js";
import { Background } from "./background.js";
import { Health } from "./health.js";
import { type Loaded, load } from "./loading.js";
import { Metrics } from "./metrics.js";
import type { ServiceSettings } from "./settings.js";

const POLL_MS = 250;
const STATISTICS_MS = 5 * SECOND_MS;
const UPKEEP_MS = 30 * SECOND_MS;

/** A data folder or a cluster's node at work: everything but the way in. */
export interface Service extends Loaded {
  intake: Intake;
  outbox: Outbox;
  timers: Timers;
  idempotency: Idempotency;
  labeller: Labeller;
  payments: AgentPayments;
  credentials: Credentials;
  simSwaps: SimSwaps;
  stepUps: StepUps;
  threatFeeds: ThreatFeeds;
  microsoft365: Collector;
  outboundMail: OutboundMail;
  findStake: FindStake;
  evm: EvmSettings;
  envelopeCheck: EnvelopeCheck;
  past: Past;
  statistics: Statistics;
  health: Health;
  metrics: Metrics;
  stripeDeadlineMs: number | undefined;
  /** If the operator has named a model. */
  reasonJudge: ReasonJudge | undefined;
  refiner: Refiner | undefined;
  /** Call once no more requests can come. */
  close(): Promise<void>;
}

export async function openService(settings: ServiceSettings): Promise<Service> {
  const evm = readEvmFlags(settings);
  const reasonJudge = openReasonJudge(settings);
  const carrier = readCarrierSetup(settings);
  const refinerModel = openRefinerModel(settings);
  const mail = readMailSetup(settings);
  return load(settings, (loaded) => setToWork(loaded, { reasonJudge, refinerModel, evm, carrier, mail }, settings));
}

/** The outside services that the operator has named. */
interface Outside extends Pick<Service, "reasonJudge" | "evm"> {
  refinerModel: ModelClient | undefined;
  carrier: CarrierSetup | undefined;
  mail: MailSetup;
}

function setToWork(
  loaded: Loaded,
  { reasonJudge, refinerModel, evm, carrier, mail }: Outside,
  settings: ServiceSettings,
): Service {
  const { maxWaiting, isVisit, stripeDeadlineMs } = settings;
  const { lane, organizations, notifier, windows, log } = loaded;
  const intake = new Intake(lane, windows, maxWaiting);
  const outbox = new Outbox(lane, log);
  const timers = new Timers(lane, log);
  const idempotency = new Idempotency(lane, timers);
  const health = new Health(lane, windows, log);
  const metrics = new Metrics(organizations, intake, windows);
  const statistics = new Statistics(lane);
  intake.followUps.push(deskFollowUp(notifier));
  intake.gatekeeper = agentGatekeeper(notifier);
  const simSwaps = new SimSwaps({ intake, clock: lane.clock, log }, carrier);
  if (carrier !== undefined) {
    intake.prepare = (organization, drafts) => simSwaps.prepare(organization, drafts);
    intake.gatekeeper = withSimSwapChecks(intake.gatekeeper, simSwaps);
  }
  intake.observe = ({ id }, { event, decision, receivedAt }, latencyMs) => {
    metrics.countDecision(decision);
    if (!isFact(event.type)) statistics.count(id, decision, receivedAt, latencyMs);
  };
  lane.observe = (seconds, error) => {
    metrics.timeCommit(error === undefined, seconds);
    health.noteCommit(error);
  };

  const background = new Background(log);
  outbox.watch = (topic) => background.repeat(`Sending on ${topic}`, POLL_MS, () => outbox.sendDue(topic));
  const labeller = new Labeller({ lane, intake, outbox, organizations });
  const past = new Past({ lane, windows });
  const envelopeCheck = new EnvelopeCheck({ ...loaded, intake, outbox, evm });
  const payments = new AgentPayments({ lane, intake, windows, reasonJudge });
  const credentials = new Credentials(lane, settings);
  const threatFeeds = new ThreatFeeds(loaded, credentials);
  const microsoft365 = new Collector({ ...loaded, intake }, credentials);
  const refiner =
    refinerModel && new Refiner({ ...loaded, credentials, outbox }, refinerModel, settings.judgeConcurrency);
  const purchaseNotices = new PurchaseNotices({ lane, outbox, organizations, notifier }, settings.publicUrl);
  const stepUps = new StepUps({ ...loaded, intake, outbox, simSwaps }, settings);
  const letters = new Letters({ lane, outbox, organizations, senders: notifier.senders });
  const mailParts = { ...loaded, intake, outbox, timers, letters, publicUrl: settings.publicUrl };
  const outboundMail = new OutboundMail(mailParts, mail);
  intake.gatekeeper = outboundMail.around(intake.gatekeeper);
  if (!isVisit) {
    intake.followUps.unshift(
      purchaseNotices.followUp,
      signingFollowUp({ notifier, letters, publicUrl: settings.publicUrl }),
    );
    notifier.tellOfApproval = (...hold) => purchaseNotices.tellOfApproval(...hold);
    background.repeat("Forgetting nonces", UPKEEP_MS, () => forgetNonces(lane));
    if (evm.rpcUrls.size > 0)
      background.repeat("Checking envelopes", POLL_MS, (stopping) => envelopeCheck.checkDue(stopping));
    background.repeat("Firing timers", POLL_MS, () => timers.fireDue());
    background.repeat("Expiring holds and restrictions", POLL_MS, () =>
      expireDue({ ...loaded, onExpired: rejectExpired }),
    );
    background.repeat("Expiring mail enforcements", POLL_MS, () => expireEnforcement(mailParts));
    background.repeat("Dropping old mail", UPKEEP_MS, () => outboundMail.contents.dropDue());
    background.repeat("Expiring reservations", POLL_MS, () => expireReservations(lane, organizations));
    background.repeat("Filing rings", POLL_MS, () => fileWaitingRings({ lane, organizations, notifier, past }));
    if (mail.upstream) addMailMetrics(mailParts, metrics.registry);
    threatFeeds.start(background);
    microsoft365.start(background);
    notifier.start(background, metrics.registry);
  }
  background.repeat("Saving statistics", STATISTICS_MS, () => statistics.save());
  background.repeat("Tending the windows", UPKEEP_MS, (stopping) => windows.tend(organizations.all, stopping));
  const { peers } = lane;
  if (peers)
    background.repeat("Following other nodes", POLL_MS, () =>
      peers.catchUp().catch((error) => health.noteCommit(error)),
    );
  const close = async (): Promise<void> => {
    simSwaps.close();
    await intake.finish();
    purchaseNotices.stop();
    letters.stop();
    await outboundMail.stop();
    await background.stop();
    await outbox.finish();
    await Promise.all([threatFeeds.poller.stop(), microsoft365.poller.stop()]);
    await notifier.close();
    reasonJudge?.close();
    refinerModel?.close();
    envelopeCheck.close();
    credentials.close();
    stepUps.close();
    await statistics.save().catch(() => undefined);
    await windows.close(organizations.all);
    await lane.store.close();
  };
  return {
    ...loaded,
    intake,
    outbox,
    timers,
    idempotency,
    labeller,
    payments,
    credentials,
    simSwaps,
    stepUps,
    threatFeeds,
    microsoft365,
    outboundMail,
    findStake: mailStakes(mailParts, assessmentStakes({ ...loaded, credentials }, reservationStakes(lane), "person")),
    evm,
    envelopeCheck,
    past,
    statistics,
    health,
    metrics,
    stripeDeadlineMs,
    reasonJudge,
    refiner,
    close,
  };
}
