import type { Windows } from "../decisions/windows.js";
import { Pipeline } from "../engine/pipeline.js";
import { compilePolicy, type Policy } from "../language/policy.js";
import type { Caller, Organization } from "../organizations/organization.js";
import type { Lane } from "../store/lane.js";
import { Queue } from "../store/queue.js";
import { isSameText, type Origin, type PolicyText, recordVersion, textOf } from "./versions.js";

type Edit = (active: PolicyText) => PolicyText;

/** Changes the policy of a running organization. */
export class PolicyActivator {
  private readonly queues = new WeakMap<Organization, Queue>();

  constructor(
    private readonly lane: Lane,
    private readonly windows: Windows,
  ) {}

  /** Resolves once the new version decides. Until then, and if it fails, the old one does. */
  activate(caller: Caller, edit: Edit, origin: Origin = "api"): Promise<Policy> {
    const queue = this.queues.get(caller.organization) ?? new Queue();
    this.queues.set(caller.organization, queue);
    return queue.add(async () => {
      for (;;) {
        const policy = await this.replace(caller, edit, origin);
        if (policy !== undefined) return policy;
      }
    });
  }

  /** Undefined if another node changed the policy first, so that the edit must be made to that version. */
  private async replace(caller: Caller, edit: Edit, origin: Origin): Promise<Policy | undefined> {
    const { organization } = caller;
    const active = await this.lane.run(() => organization.pipeline);
    const text = edit(textOf(active.policy));
    if (isSameText(text, active.policy)) return active.policy;
    const policy = compilePolicy(text.packs, { name: text.name, version: active.policy.version + 1 });
    const next = new Pipeline(policy, organization.surroundings, active);
    // The bulk of the log is read while decisions go on. They wait only for what came in meanwhile.
    const finishFilling = next.history === active.history ? undefined : await this.windows.fill(organization, next);
    return this.lane.run(async (change) => {
      if (organization.pipeline !== active) return undefined;
      await finishFilling?.(change);
      recordVersion(change, caller, policy, origin);
      change.onCommit(() => {
        organization.pipeline = next;
      });
      return policy;
    });
  }
}
