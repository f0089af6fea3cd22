/** The metadata that Radar's rules for agents read. For an event that came with credentials, we work it out. */

/** As in payments.rules, whose history these features then share. */
const HOLDER = "coalesce(concat('user:', user), concat('account:', account), concat('card:', card))";
/** It ends an hour ago, so that an attack is not measured against itself. */
const HISTORY = `where action != 'block' and coalesce(outcome != 'declined', true) and coalesce(label != 'fraud', true)
  and not disputed and (action != 'review' or outcome in ('authorized', 'refunded') or label = 'genuine')
  from payment by ${HOLDER}, currency over 30d delayed 1h`;
const PAYER = `if(agent_proof is missing, missing,
  coalesce(${HOLDER}, concat('mandate:', mandate), concat('session:', session)))`;
const PROFILE = "from profile by user over forever";

/** By key. In these, `::key::` is what the event itself says. */
const VALUES: Readonly<Record<string, string>> = {
  is_agent_flow: "'true'",
  principal_home_country: "coalesce(principal_profile_country, ::principal_home_country::)",
  transaction_hour_principal_tz: `coalesce(local_hour(principal_profile_timezone), ::transaction_hour_principal_tz::,
    local_hour(::principal_timezone::))`,
  principal_typical_mcc: `coalesce(::principal_typical_mcc::,
    if(principal_payments >= 3, principal_top_category, missing))`,
  principal_typical_mcc_list: `coalesce(::principal_typical_mcc_list::, ::principal_typical_mcc::,
    if(principal_payments >= 3, principal_categories, missing))`,
  principal_baseline_hourly_txn_count: `coalesce(::principal_baseline_hourly_txn_count::,
    if(principal_payments >= 3, ceil(principal_payments / principal_active_hours), missing))`,
  retry_count: "coalesce(max(::retry_count::, purchase_declines), ::retry_count::, purchase_declines)",
};

const FEATURES: Readonly<Record<string, string>> = {
  principal_profile_country: `last(text(::home_country::)) ${PROFILE}`,
  principal_profile_timezone: `last(text(::timezone::)) ${PROFILE}`,
  principal_payments: `count() ${HISTORY}`,
  principal_active_hours: `distinct(floor(time_since('1970-01-01T00:00:00Z') / 1h)) ${HISTORY}`,
  principal_top_category: `commonest(category) ${HISTORY}`,
  principal_categories: `commonest(category, 20) ${HISTORY}`,
  purchase_declines: `count() where outcome = 'declined'
    from payment by ${PAYER}, merchant, amount, currency over 24h before`,
};

export const COMPUTED_KEYS: readonly string[] = Object.keys(VALUES);

/** The statement that defines a computed key, or a feature behind one. */
export function agentMetadataStatement(name: string): string | undefined {
  if (Object.hasOwn(VALUES, name)) return `let ${name} = ${VALUES[name]}`;
  return Object.hasOwn(FEATURES, name) ? `feature ${name} = ${FEATURES[name]}` : undefined;
}
