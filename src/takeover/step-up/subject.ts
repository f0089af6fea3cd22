import { type Event, eventToJson } from "../../event/event.js";

/** What a person is asked to confirm. Nothing in it tells why. */
export interface Subject {
  type: string;
  /** Fit for a message, since none of it is a caller's free text. */
  phrase: string;
  /** For the page. */
  facts: [label: string, value: string][];
}

const CHANGES: Partial<Record<string, string>> = {
  password: "a change of your password",
  mfa: "a change to how you sign in",
  email: "a change of your e-mail address",
  phone: "a change of your phone number",
};

const TYPES = new Map([
  ["login", "a sign-in to your account"],
  ["signing", "your signature on a document"],
  ["payment", "a payment"],
  ["account_change", "a change to your account"],
  ["mailbox_rule", "a new rule in your mailbox"],
  ["mail", "a message from your mailbox"],
]);

export function subjectOf(event: Event): Subject {
  const { type, change, amount, currency, payee, merchant, document, time, metadata } = eventToJson(event);
  const money = amount && `${amount} ${currency}`;
  const what = (type === "account_change" && CHANGES[change ?? ""]) || TYPES.get(type) || "an action on your account";
  const title = metadata?.document_title;
  const facts: [string, string | undefined][] = [
    ["Amount", money],
    ["To", payee ?? merchant],
    ["Document", typeof title === "string" ? title : document],
    ["When", `${time.slice(0, 10)} at ${time.slice(11, 16)} UTC`],
  ];
  return {
    type,
    phrase: type === "payment" && money ? `${what} of ${money}` : what,
    facts: facts.flatMap(([label, value]) => (value ? [[label, value.slice(0, 200)]] : [])),
  };
}
