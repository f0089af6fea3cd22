import { join } from "node:path";
import { verifyAudit } from "../audit/verify.js";
import { copyFolder } from "../cluster/copy-folder.js";
import { AssayError } from "../errors.js";
import { Keyring } from "../store/keyring.js";
import { MASTER_KEY_FILE, MASTER_KEY_SETTING, masterKeyInFile } from "../store/master-key.js";
import { describeDatabase, withMigratedSession } from "../store/postgres/open.js";
import { databaseIn, openSqliteStore } from "../store/sqlite/open.js";
import { Writes } from "../store/store.js";
import { report } from "./audit.js";
import { Progress } from "./progress.js";

export interface MigrateFlags {
  data: string;
  database: string;
  keyFile?: string;
}

/** All or nothing. The folder is locked meanwhile, so no server can add to it. */
export async function migrate({ data, database, keyFile }: MigrateFlags): Promise<void> {
  databaseIn(data);
  const progress = new Progress();
  const store = await openSqliteStore(data);
  try {
    const master = await masterKeyInFile(store.reader, keyFile || join(data, MASTER_KEY_FILE));
    await new Keyring(master).load(store.reader);
    await withMigratedSession(database, async (session) => {
      session.begin();
      await session.lock("start");
      await copyFolder(store.reader, session, (table, rows) => progress.update(`${table}: copied`, rows));
      progress.clear();
      if (report(await verifyAudit(session.database)) !== 0) {
        throw new AssayError("invalid_setup", "The audit log does not verify, so nothing was copied.");
      }
      const writes = new Writes();
      // A key that was kept with the data stays with it.
      if (!keyFile) writes.insert("settings", { name: MASTER_KEY_SETTING, value: master.bytes.toString("base64") });
      await session.commit(writes);
    });
  } finally {
    await store.close();
  }
  const key = keyFile ? " Give each node the same --key-file." : "";
  console.log(`Copied ${data} into ${describeDatabase(database)}. The first node to start fills Redis.${key}`);
}
