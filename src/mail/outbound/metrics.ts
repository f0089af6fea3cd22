import { Gauge, type Registry } from "prom-client";
import type { MailParts } from "./parts.js";

export function addMailMetrics({ lane, organizations }: MailParts, registry: Registry): void {
  new Gauge({
    name: "assay_mail_queued",
    help: "Outgoing messages that wait for the upstream, on all nodes.",
    registers: [registry],
    async collect() {
      const ids = organizations.all.map(({ id }) => id);
      const queued = lane.store.reader.selectFrom("mail_messages").where("organization", "in", ids);
      const counting = queued.where("status", "=", "queued").select(({ fn }) => fn.countAll().as("count"));
      // The other metrics matter most while the store is away.
      const row = await counting.executeTakeFirst().catch(() => undefined);
      if (row !== undefined) this.set(Number(row.count));
    },
  });
}
