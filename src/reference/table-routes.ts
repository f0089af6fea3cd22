import { Type } from "@sinclair/typebox";
import { readBins } from "../enrichment/bins.js";
import { readRates } from "../enrichment/rates.js";
import { AssayError } from "../errors.js";
import { parseJson } from "../event/json.js";
import { parseTable } from "../files/small-tables.js";
import { JSON_TYPE, MIB, type RequestBody } from "../http/body.js";
import { type Route, route } from "../http/route.js";
import { closed, listOf, nullable } from "../http/schemas.js";
import type { Lane } from "../store/lane.js";
import { mergeRates, replaceBins, storedRates } from "./tables.js";

const Rate = closed({
  date: Type.String({ format: "date" }),
  from: Type.String(),
  to: Type.String(),
  rate: Type.String(),
});
const detail = Type.Optional(nullable(Type.String()));
const Bin = closed({ bin: Type.String(), country: detail, brand: detail, funding: detail, issuer: detail });
const Csv = Type.String({ description: "The same columns, under a header" });
const Size = closed({ size: Type.Integer({ description: "The rows now in the table" }) });

export function tableRoutes(lane: Lane): Route[] {
  return [
    route({
      id: "listRates",
      method: "GET",
      path: "/v1/rates",
      summary: "List the exchange rates",
      scope: "read",
      response: listOf(Rate),
      handle: async ({ caller }) => ({ data: await storedRates(lane.store.reader, caller.organization.id) }),
    }),
    route({
      id: "addRates",
      method: "POST",
      path: "/v1/rates",
      summary: "Add exchange rates, replacing any of the same day and pair",
      scope: "policy",
      accepts: { [JSON_TYPE]: Type.Array(Rate), "text/csv": Csv },
      bodyLimit: 8 * MIB,
      response: Size,
      async handle({ caller, raw }) {
        const rates = readRates(rowsOf(raw));
        return { size: await lane.run((change) => mergeRates(change, caller, rates)) };
      },
    }),
    route({
      id: "replaceBins",
      method: "PUT",
      path: "/v1/bins",
      summary: "Replace the card BIN table",
      scope: "policy",
      accepts: { [JSON_TYPE]: Type.Array(Bin), "text/csv": Csv },
      bodyLimit: 64 * MIB,
      response: Size,
      async handle({ caller, raw }) {
        const bins = readBins(rowsOf(raw));
        return { size: await lane.run((change) => replaceBins(change, caller, bins)) };
      },
    }),
    route({
      id: "getBin",
      method: "GET",
      path: "/v1/bins/:bin",
      summary: "Get the row with the longest prefix of these digits",
      scope: "read",
      params: closed({ bin: Type.String({ pattern: "^\\d{1,8}$", description: "1 to 8 digits" }) }),
      response: Bin,
      handle({ caller, params }) {
        const row = caller.organization.surroundings.reference.bins.find(params.bin);
        if (row === undefined) throw new AssayError("not_found", "The BIN table has no row for these digits.");
        return row;
      },
    }),
  ];
}

function rowsOf({ type, text }: RequestBody): unknown {
  return type === JSON_TYPE ? parseJson(text) : parseTable(text);
}
