import type { FastifyInstance } from "fastify";
import type { EventJson } from "../event/event.js";
import type { CaseJson, HoldJson } from "../review/schemas.js";

/** Works the queues through the API, as someone who knows which events were attacks. */
export class SimulatedAnalyst {
  constructor(
    private readonly app: FastifyInstance,
    private readonly key: string,
  ) {}

  /** Settles what has waited since before a time. */
  async settle(before: number): Promise<void> {
    for (const hold of await this.list<HoldJson>("holds?status=pending&order=oldest")) {
      if (Date.parse(hold.created_at) >= before) break;
      const isAttack = (hold.event as EventJson).metadata?.attack === true;
      await this.call("POST", `holds/${hold.id}/${isAttack ? "reject" : "approve"}`, {
        label: null,
        ...(!isAttack && { override: true }),
      });
    }
    for (const { id, opened_at } of await this.list<CaseJson>("cases?status=open")) {
      if (Date.parse(opened_at) >= before) continue;
      const [alert] = await this.list<{ decision_id: string }>(`alerts?case_id=${id}`);
      const { event } = await this.call<{ event: EventJson }>("GET", `decisions/${alert?.decision_id}?include=event`);
      const verdict = event.metadata?.attack === true ? "true_positive" : "false_positive";
      await this.call("POST", `cases/${id}/close`, { verdict, note: `Simulated: ${event.metadata?.scenario}.` });
    }
  }

  private async list<Item>(path: string): Promise<Item[]> {
    return (await this.call<{ data: Item[] }>("GET", `${path}&limit=1000`)).data;
  }

  private async call<Answer>(method: "GET" | "POST", path: string, payload?: object): Promise<Answer> {
    const headers = { authorization: `Bearer ${this.key}` };
    const response = await this.app.inject({ method, url: `/v1/${path}`, headers, ...(payload && { payload }) });
    if (response.statusCode !== 200) throw new Error(`The simulated analyst was refused: ${response.body}`);
    return response.json();
  }
}
