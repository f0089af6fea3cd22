import { CircleCheck, CircleSlash, CircleX, Hourglass, TimerOff } from "lucide-react";
import type { StepUpJson } from "../../../src/takeover/step-up/schemas.js";
import type { Failure, Method, Obstacle, Status } from "../../../src/takeover/step-up/terms.js";
import type { Look } from "../ui/badge.js";

export type StepUp = StepUpJson;

export const STEP_UP_LOOKS: Record<Status, Required<Look>> = {
  pending: { label: "Pending", tone: "amber", icon: Hourglass },
  passed: { label: "Passed", tone: "green", icon: CircleCheck },
  failed: { label: "Failed", tone: "red", icon: CircleX },
  expired: { label: "Expired", tone: "grey", icon: TimerOff },
  unavailable: { label: "No safe method", tone: "orange", icon: CircleSlash },
};

export const METHOD_NAMES: Record<Method, string> = {
  passkey: "Passkey",
  totp: "Authenticator app",
  oidc: "Identity provider",
  email: "E-mail",
  sms: "SMS",
};

export const OBSTACLES: Record<Obstacle, string> = {
  sim_swap: "The SIM was swapped within 72 hours",
  carrier_unknown: "The carrier could not rule out a SIM swap",
  added_under_restriction: "It was added during a restriction, or just before one",
  just_added: "It was added too recently",
  just_changed: "An event says that it has just changed",
  not_set_up: "The server or the settings lack what it needs",
  too_many_attempts: "It was tried too often within a day",
};

const FAILURES: Record<Failure, string> = {
  wrong_answers: "Too many wrong answers",
  declined: "The person said that it was not them",
};

export const namesOf = (methods: readonly Method[]): string => methods.map((each) => METHOD_NAMES[each]).join(", ");

export function outcomeOf({ status, method, methods, failure }: StepUp): string {
  if (failure !== null) return FAILURES[failure];
  if (status === "passed" && method !== null) return `Confirmed by ${METHOD_NAMES[method].toLowerCase()}`;
  return methods.length === 0 ? "Nothing could be offered" : `Offered: ${namesOf(methods)}`;
}
