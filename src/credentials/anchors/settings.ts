import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Duration, nullable } from "../../http/schemas.js";

const flag = Type.Boolean({ description: "true or false" });

export const SettingsSchema = closed({
  ap2_budget_unit: choice(["minor", "major"]),
  mandate_rate_limit: nullable(
    closed({ uses: Type.Integer({ minimum: 1, maximum: 1000 }), per: Duration }),
    'such as {"uses": 3, "per": "5m"}, with 1 to 1000 uses, or null',
  ),
  require_request_body: flag,
  allow_test_keys: flag,
  allow_ap2_decoys: flag,
  purchase_notice_above_usd: nullable(
    Type.String({ pattern: "^\\d{1,12}(\\.\\d{1,6})?$" }),
    'a decimal such as "25.00", or null',
  ),
  evidence_months: Type.Integer({ minimum: 18, maximum: 240, description: "a whole number from 18 to 240" }),
});

/** An organization's own. */
export type Settings = Static<typeof SettingsSchema>;

export const DEFAULT_SETTINGS: Settings = {
  ap2_budget_unit: "minor",
  mandate_rate_limit: null,
  require_request_body: false,
  allow_test_keys: false,
  allow_ap2_decoys: false,
  purchase_notice_above_usd: "25",
  evidence_months: 18,
};
