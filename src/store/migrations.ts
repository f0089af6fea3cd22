import { sql } from "kysely";
import { AssayError } from "../errors.js";
import { agentTables } from "./schema/agents.js";
import { broadcastTables } from "./schema/broadcasts.js";
import { clusterTables, coreTables } from "./schema/core.js";
import { credentialTables } from "./schema/credentials.js";
import { definerFor } from "./schema/define.js";
import { evidenceTables } from "./schema/evidence.js";
import { mailTables } from "./schema/mail.js";
import { microsoft365Tables } from "./schema/microsoft-365.js";
import { notificationTables } from "./schema/notifications.js";
import { peopleTables } from "./schema/people.js";
import { reviewTables } from "./schema/review.js";
import { stepUpTables } from "./schema/step-up.js";
import { threatTables } from "./schema/threats.js";
import type { Database, Dialect } from "./store.js";

export type Migration = (database: Database, dialect: Dialect) => Promise<void>;

async function createTables(database: Database, dialect: Dialect): Promise<void> {
  const parts = [
    coreTables,
    reviewTables,
    peopleTables,
    notificationTables,
    agentTables,
    credentialTables,
    evidenceTables,
    broadcastTables,
    stepUpTables,
    threatTables,
    mailTables,
    microsoft365Tables,
  ];
  if (dialect === "postgres") parts.push(clusterTables);
  for (const definition of parts.flatMap((part) => part(definerFor(database, dialect)))) await definition.execute();
  if (dialect === "postgres") await sql`create sequence event_sequence`.execute(database);
}

/** A migration's version is its place here, from 1. Once released, one is never changed or moved. */
export const MIGRATIONS: readonly Migration[] = [createTables];

/** Applies the migrations that the database lacks, each whole or not at all. */
export async function migrate(database: Database, dialect: Dialect, migrations = MIGRATIONS): Promise<void> {
  await definerFor(database, dialect)
    .keyed("migrations", ["version"], { version: "integer", applied_at: "bigint" })
    .ifNotExists()
    .execute();
  const applied = await schemaVersion(database, migrations);
  for (const [index, migration] of migrations.entries()) {
    if (index < applied) continue;
    await database.transaction().execute(async (transaction) => {
      await migration(transaction, dialect);
      await transaction
        .insertInto("migrations")
        .values({ version: index + 1, applied_at: Date.now() })
        .execute();
    });
  }
}

/** Throws if a later release wrote the database, since this one could misread it. */
export async function schemaVersion(database: Database, migrations = MIGRATIONS): Promise<number> {
  const latest = await database
    .selectFrom("migrations")
    .select("version")
    .orderBy("version", "desc")
    .executeTakeFirst();
  const version = latest?.version ?? 0;
  if (version > migrations.length) {
    const versions = `schema version ${version}, and this release knows up to ${migrations.length}`;
    throw new AssayError("invalid_setup", `A later release of Assay wrote this data: it has ${versions}.`);
  }
  return version;
}
