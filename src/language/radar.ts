/** Stripe Radar's attribute names, each defined by a statement of our own language. */

export interface RadarAttribute {
  statement: string;
  caseless?: boolean;
}

/** Radar counts in buckets, so its windows reach this far back. */
const WINDOWS = { hourly: "3900s", daily: "90000s", weekly: "608400s", yearly: "365d", all_time: "1826d" };

const KEYS = {
  card: "card",
  card_number: "card",
  payment_instrument_fingerprint: "card",
  per_payment_instrument_fingerprint: "card",
  customer: "user",
  email: "email",
  ip: "ip",
  ip_address: "ip",
  billing_address: "lower(::billing_address::)",
  shipping_address: "lower(::shipping_address::)",
};

// Until its outcome is reported, a payment that we allowed counts as authorized.
const AUTHORIZED = "where coalesce(outcome != 'declined', action = 'allow')";
const FAILED = "where action = 'block' or outcome = 'declined'";

const COUNTERS = {
  total_charges_per: "count()",
  authorized_charges_per: `count() ${AUTHORIZED}`,
  blocked_charges_per: "count() where action = 'block'",
  declined_charges_per: "count() where outcome = 'declined'",
  refund_count_on: "count() where outcome = 'refunded'",
  dispute_count_on: "count() where disputed and label = 'fraud'",
  efw_count_on: "count() where not disputed and label = 'fraud'",
  card_count_for: "distinct(card)",
  email_count_for: "distinct(email)",
  name_count_for: "distinct(lower(::cardholder_name::))",
  total_customers_for: "distinct(user)",
  total_customers_with_prior_fraud_activity_for: "distinct(user) where label = 'fraud' or action = 'block'",
  average_usd_amount_attempted_on: "avg(amount_in_usd)",
  average_usd_amount_successful_on: `avg(amount_in_usd) ${AUTHORIZED}`,
  total_usd_amount_charged_on: "sum(amount_in_usd)",
  total_usd_amount_successful_on: `sum(amount_in_usd) ${AUTHORIZED}`,
  total_usd_amount_failed_on: `sum(amount_in_usd) ${FAILED}`,
};

const AGE_UNITS = { seconds: "1s", minutes: "1m", hours: "1h", days: "1d" };

const ALIASES = {
  customer: "user",
  card_fingerprint: "card",
  payment_instrument_fingerprint: "card",
  ip_address: "ip",
  mcc: "category",
  isp: "ip_network",
  is_anonymous_ip: "coalesce(ip_anonymous, false)",
  is_new_card_on_customer: "coalesce(charges_on_customer_card = 0, false)",
  customer_created_at: "coalesce(timestamp(::customer:created::), customer_profile_created_at)",
};

const ADDRESS_PARTS = ["", "_line1", "_line2", "_postal_code", "_city", "_state", "_country"];

/** What only the payment processor knows. These read the metadata key of the same name. */
const SUPPLIED = {
  text: [
    ...ADDRESS_PARTS.flatMap((part) => [`billing_address${part}`, `shipping_address${part}`]),
    ..."address_line1_check address_zip_check cvc_check card_3d_secure_support cardholder_name".split(" "),
    ..."charge_description statement_descriptor browser operating_system digital_wallet destination".split(" "),
    ..."ip_address_connection_type payment_method_type transaction_type".split(" "),
  ],
  flag: [
    ..."is_3d_secure is_3d_secure_authenticated has_liability_shift has_cryptogram is_checkout".split(" "),
    ..."is_disposable_email is_my_login_ip is_off_session is_recurring".split(" "),
  ],
  number: [
    ..."bot_score fraudulent_dispute_score early_fraud_warning_score".split(" "),
    ..."billing_and_shipping ip_and_billing ip_and_shipping".split(" ").map((two) => `distance_between_${two}_address`),
  ],
};

function defineAll(): Map<string, RadarAttribute> {
  const all = new Map<string, RadarAttribute>();
  const define = (kind: "let" | "feature", name: string, body: string, caseless = false): void => {
    all.set(name, { statement: `${kind} ${name} = ${body}`, caseless });
  };
  const defineAge = (suffix: string, moment: string): void => {
    for (const [unit, length] of Object.entries(AGE_UNITS)) {
      define("let", `${unit}_since_${suffix}`, `floor(time_since(${moment}) / ${length})`);
    }
  };
  for (const [subject, key] of Object.entries(KEYS)) {
    const earlier = (window: string): string => `from payment by ${key} over ${window} before`;
    for (const [prefix, aggregate] of Object.entries(COUNTERS)) {
      for (const [period, window] of Object.entries(WINDOWS)) {
        define("feature", `${prefix}_${subject}_${period}`, `${aggregate} ${earlier(window)}`);
      }
    }
    define("feature", `${subject}_first_seen_at`, `first(time) ${earlier("forever")}`);
    define("feature", `${subject}_first_authorized_at`, `first(time) ${AUTHORIZED} ${earlier(WINDOWS.all_time)}`);
    // A rule against new instruments must catch the very first use of one.
    const ifNew = subject.endsWith("payment_instrument_fingerprint") ? "if(card is missing, missing, time)" : undefined;
    const firstSeen = `${subject}_first_seen_at`;
    defineAge(`${subject}_first_seen`, ifNew ? `coalesce(${firstSeen}, ${ifNew})` : firstSeen);
    defineAge(`first_successful_auth_on_${subject}`, `${subject}_first_authorized_at`);
  }
  defineAge("customer_was_created", "customer_created_at");
  define("feature", "customer_profile_created_at", "last(timestamp(::created::)) from profile by user over forever");
  define("feature", "charges_on_customer_card", `count() from payment by user, card over ${WINDOWS.all_time} before`);
  for (const [name, body] of Object.entries(ALIASES)) define("let", name, body);
  for (const name of SUPPLIED.text) define("let", name, `text(::${name}::)`, true);
  for (const name of SUPPLIED.flag) define("let", name, `coalesce(::${name}::, false)`);
  for (const name of SUPPLIED.number) define("let", name, `number(::${name}::)`);
  return all;
}

let attributes: ReadonlyMap<string, RadarAttribute> | undefined;

export function radarAttributes(): ReadonlyMap<string, RadarAttribute> {
  attributes ??= defineAll();
  return attributes;
}
