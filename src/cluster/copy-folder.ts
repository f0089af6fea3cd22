import { sql, type TableMetadata } from "kysely";
import { indexAll } from "../decisions/entity-index.js";
import { AssayError } from "../errors.js";
import { MAIN_WRITER } from "../store/change.js";
import type { Session } from "../store/postgres/session.js";
import { type Database, Writes } from "../store/store.js";
import type { Tables } from "../store/tables.js";

const ROWS_PER_PAGE = 2000;
/** Each has up to half a megabyte. */
const MAIL_PARTS_PER_PAGE = 20;
/** Each database has its own migrations, and keeps the entity index in its own way. */
const NOT_COPIED = ["migrations", "event_entities"];

type AnyRow = Record<string, unknown>;

/**
 * Copies every table of a data folder's database into the session's transaction. Both must be of this release's schema.
 * @param onProgress is told how many rows of a table are done
 */
export async function copyFolder(
  folder: Database,
  session: Session,
  onProgress: (table: string, rows: number) => void,
): Promise<void> {
  const { database } = session;
  const tables = (await folder.introspection.getTables()).filter(
    ({ name, isView }) => !isView && !NOT_COPIED.includes(name),
  );
  for (const { name } of tables) {
    if ((await session.query(`select from "${name}" limit 1`)).length === 0) continue;
    throw new AssayError("invalid_setup", "The database already holds data of Assay's. Nothing was copied.");
  }
  for (const table of tables) await copyTable(folder, session, table, onProgress);
  await indexAll(database);
  await sql`
    insert into writers (organization, writer, sequence, attempt, received_at, stream_time)
    select organization, ${MAIN_WRITER}, max(sequence), '', max(received_at), max(time) from events group by organization
  `.execute(database);
  await sql`select setval('event_sequence', max(sequence)) from writers`.execute(database);
  for (const { name } of [...tables, { name: "event_entities" }]) await session.query(`analyze "${name}"`);
}

async function copyTable(
  folder: Database,
  session: Session,
  { name }: TableMetadata,
  onProgress: (table: string, rows: number) => void,
): Promise<void> {
  const keys = await sql<{
    name: string;
  }>`select name from pragma_table_info(${name}) where pk > 0 order by pk`.execute(folder);
  const key = sql.join(keys.rows.map((column) => sql.id(column.name)));
  const limit = name === "mail_contents" ? MAIL_PARTS_PER_PAGE : ROWS_PER_PAGE;
  let copied = 0;
  for (let after = sql`true`; ; ) {
    const page = sql<AnyRow>`select * from ${sql.id(name)} where ${after} order by ${key} limit ${limit}`;
    const { rows } = await page.execute(folder);
    const last = rows.at(-1);
    if (last === undefined) return;
    const writes = new Writes();
    for (const row of rows) writes.insert(name as keyof Tables, row as Tables[keyof Tables]);
    await session.write(writes);
    copied += rows.length;
    onProgress(name, copied);
    after = sql`(${key}) > (${sql.join(keys.rows.map((column) => last[column.name]))})`;
  }
}
