import { csvOf } from "./files.js";

// Microsoft 365 audit records, written from the names of their fields.

export const ANN = "ann@corp.example";
export const ADMIN = "admin@corp.example";
export const DIRECTORY = "EURPR01A001.PROD.OUTLOOK.COM/Microsoft Exchange Hosted Organizations/corp.onmicrosoft.com";

export const named = (values) => Object.entries(values).map(([Name, Value]) => ({ Name, Value }));

/** Its id comes from its second. */
export function auditRecord(second, Operation, fields = {}) {
  const CreationTime = new Date(Date.UTC(2026, 2, 4, 10, 0, second)).toISOString().slice(0, 19);
  const common = { CreationTime, Id: `record-${second}`, Operation, RecordType: 1, Workload: "Exchange" };
  return { ...common, UserId: "Ann@Corp.example", ClientIP: "203.0.113.9:52385", ...fields };
}

export function command(second, operation, parameters, fields = {}) {
  const exchange = { ResultStatus: "True", OrganizationName: "corp.onmicrosoft.com", Parameters: named(parameters) };
  return auditRecord(second, operation, { ...exchange, ...fields });
}

export function login(second, ErrorNumber = "0", fields = {}) {
  const entra = { RecordType: 15, Workload: "AzureActiveDirectory", ResultStatus: "Success", ErrorNumber };
  return auditRecord(second, ErrorNumber === "0" ? "UserLoggedIn" : "UserLoginFailed", { ...entra, ...fields });
}

export function outlookRule(second, properties, fields = {}) {
  const mailbox = { RecordType: 2, MailboxOwnerUPN: ANN, OperationProperties: named(properties) };
  return auditRecord(second, "UpdateInboxRules", { ...mailbox, ...fields });
}

/** A row of `Search-UnifiedAuditLog`, whose own date is in the exporter's format. */
export function exportRow(record, AuditData = JSON.stringify(record)) {
  const { UserId: UserIds, Operation: Operations, Id: Identity } = record;
  return {
    RecordType: "ExchangeAdmin",
    CreationDate: "3/4/2026 11:00:00 AM",
    UserIds,
    Operations,
    AuditData,
    Identity,
  };
}

export const exportCsv = (records) => csvOf(records.map((record) => exportRow(record)));
