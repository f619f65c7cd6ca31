import { scheduleFault } from "../../model/checks/executor.js";
import { nextTick } from "../../model/cron.js";
import type { ExecutorDefinition, ScheduleTrigger } from "../../model/manifest.js";
import type { Transaction } from "../database/database.js";
import { enqueue } from "../jobs/queue.js";
import type { Revision } from "../revisions/revision.js";
import { type Occurrence, recipientOf } from "./tasks.js";

interface Schedule {
  executor: ExecutorDefinition;
  trigger: ScheduleTrigger;
  /** A changed schedule is a new one, which owes no ticks from before. */
  key: string;
  dueAt: number;
}

function schedulesOf({ manifest, services }: Revision): Schedule[] {
  return manifest.executors.flatMap((executor) => {
    const { name, trigger, disabled } = executor;
    if (trigger.kind !== "schedule" || disabled) return [];
    const fault = scheduleFault(trigger);
    if (fault) {
      services.log(`The executor ${name} will never run. ${fault[1]}`);
      return [];
    }
    const key = JSON.stringify([name, trigger.cron, trigger.timezone ?? "UTC"]);
    return [{ executor, trigger, key, dueAt: 0 }];
  });
}

/**
 * Replicas take turns at the schedule's row and go by the database's clock, so a tick is queued
 * once. Of the ticks that passed while no replica ran, the first is queued. Gives the next tick.
 */
async function queueTick(transaction: Transaction, schedule: Schedule): Promise<Date> {
  const { executor, trigger, key } = schedule;
  const values = [executor.namespace, key];
  const [row = []] = await transaction.query({
    text: `INSERT INTO _selvage.schedules AS known VALUES ($1, $2, now())
      ON CONFLICT (app, schedule) DO UPDATE SET queued_until = known.queued_until
      RETURNING to_json(queued_until) #>> '{}', to_json(clock_timestamp()) #>> '{}'`,
    values,
  });
  const now = new Date(row[1] ?? "");
  const tick = nextTick(trigger, new Date(row[0] ?? ""));
  if (tick > now) return tick;
  const payload: Occurrence = { kind: "schedule", data: { scheduledTime: tick.toISOString() } };
  await enqueue(transaction, { ...recipientOf(executor), payload });
  await transaction.query({
    text: "UPDATE _selvage.schedules SET queued_until = $3 WHERE app = $1 AND schedule = $2",
    values: [...values, now.toISOString()],
  });
  return nextTick(trigger, now);
}

export class Schedules {
  private revision: Revision | undefined;
  private schedules: Schedule[] = [];

  /** Asks the database only about those that are due, and once about a new revision's. */
  async queueDue(revision: Revision): Promise<void> {
    const { database } = revision.services;
    if (revision !== this.revision) {
      this.schedules = schedulesOf(revision);
      await database.write((transaction) =>
        transaction.queryLast({
          text: "DELETE FROM _selvage.schedules WHERE app = $1 AND schedule <> ALL($2::text[])",
          values: [revision.app, this.schedules.map(({ key }) => key)],
        }),
      );
      this.revision = revision;
    }
    let failure: Error | undefined;
    for (const schedule of this.schedules.filter(({ dueAt }) => dueAt <= Date.now())) {
      try {
        const next = await database.write((transaction) => queueTick(transaction, schedule));
        schedule.dueAt = next.getTime();
      } catch (cause) {
        failure ??= new Error(`the schedule of ${schedule.executor.name}`, { cause });
      }
    }
    if (failure) throw failure;
  }
}
