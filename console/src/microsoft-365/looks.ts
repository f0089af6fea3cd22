import { CircleAlert, CircleCheck, CircleDashed, CirclePause } from "lucide-react";
import type { TenantJson as Tenant } from "../../../src/mail/microsoft-365/tenants/schemas.js";
import { path } from "../api/client.js";
import type { Look } from "../ui/badge.js";

export type { Tenant };

export const TENANTS_URL = "/v1/microsoft-365/tenants";
export const tenantUrl = ({ id }: Tenant): string => TENANTS_URL + path`/${id}`;

export const TENANT_LOOKS: Record<Tenant["status"], Look> = {
  connecting: { label: "Connecting", tone: "blue", icon: CircleDashed },
  active: { label: "Active", tone: "green", icon: CircleCheck },
  failing: { label: "Failing", tone: "red", icon: CircleAlert },
  paused: { label: "Paused", icon: CirclePause },
};

export const CLOUD_LABELS: Record<Tenant["cloud"], string> = {
  commercial: "Commercial",
  gcc: "GCC",
  gcc_high: "GCC High",
  dod: "DoD",
};

export const GAP_CAUSES: Record<Tenant["gaps"][number]["reason"], string> = {
  expired: "Microsoft keeps them for only 7 days",
  subscription_stopped: "a subscription had been stopped",
  too_large: "a blob was too large",
};
