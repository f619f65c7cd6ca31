// Which definition a job runs under, when a deploy has come between its queueing and its run.
import type { ExecutorDefinition, Field, Trigger } from "../../model/manifest.js";
import { bundleHashesIn } from "../../model/members.js";
import { ID_FIELD } from "../../model/relations.js";
import { isObject, own, type Value } from "../../model/values/value.js";
import { PermanentFailure, type RunningJob } from "../jobs/queue.js";
import type { Revision } from "../revisions/revision.js";
import { type Occurrence, recipientOf } from "./tasks.js";

export interface Assignment {
  revision: Revision;
  executor: ExecutorDefinition;
  occurrence: Occurrence;
}

/** For each revision, the hashes that have been found to be of no newer one. */
const looked = new WeakMap<Revision, Set<string | undefined>>();

function withPresentNames(fields: Field[], value: Value): Value {
  if (Array.isArray(value)) return value.map((item) => withPresentNames(fields, item));
  if (!isObject(value)) return value;
  const entries = fields.map(({ name, renamedFrom, fields: members }): [string, Value] => {
    const held = own(value, Object.hasOwn(value, name) ? name : (renamedFrom ?? name)) ?? null;
    return [name, members ? withPresentNames(members, held) : held];
  });
  return Object.fromEntries(entries);
}

/** A record's event in the shape of the type as it is now, which today's scripts expect. */
function inPresentTerms({ manifest }: Revision, occurrence: Occurrence): Occurrence {
  if (occurrence.kind !== "event" || !occurrence.event.startsWith("tailordb.")) return occurrence;
  const { namespace, name } = occurrence.source;
  const types = manifest.types.filter((type) => type.namespace === namespace);
  const type =
    types.find((one) => one.name === name) ?? types.find((one) => one.renamedFrom === name);
  if (!type) return occurrence;
  const data: Record<string, unknown> = { ...occurrence.data, typeName: type.name };
  for (const key of ["oldRecord", "newRecord"]) {
    const record = data[key] as Value;
    if (isObject(record)) data[key] = withPresentNames([ID_FIELD, ...type.fields], record);
  }
  return { ...occurrence, source: { namespace, name: type.name }, data };
}

function listensFor(trigger: Trigger, occurrence: Occurrence): boolean {
  if (trigger.kind !== "event" || occurrence.kind !== "event")
    return trigger.kind === occurrence.kind;
  const { namespace = occurrence.source.namespace, name = occurrence.source.name } =
    trigger.source ?? {};
  return (
    trigger.events.includes(occurrence.event) &&
    namespace === occurrence.source.namespace &&
    name === occurrence.source.name
  );
}

/** The catalog keeps every definition and script that was ever deployed. */
async function formerExecutor(revision: Revision, job: RunningJob): Promise<ExecutorDefinition> {
  const { database } = revision.services;
  const [[body] = []] = await database.read({
    text: "SELECT body::text FROM _selvage.definitions WHERE hash = $1",
    values: [job.definition],
  });
  if (!body) throw new PermanentFailure(`The catalog has lost the definition of ${job.name}.`);
  const executor = JSON.parse(body) as ExecutorDefinition;
  const { bundles } = revision.manifest;
  for (const hash of bundleHashesIn(executor).filter((one) => !(one in bundles))) {
    const [[source] = []] = await database.read({
      text: "SELECT source FROM _selvage.bundles WHERE hash = $1",
      values: [hash],
    });
    if (!source) throw new PermanentFailure(`The catalog has lost a script of ${job.name}.`);
    bundles[hash] = source;
  }
  return executor;
}

/**
 * The executor of that name as it is now, so that a fix reaches the jobs that wait for it. If it
 * is gone, or listens for something else, the executor as it was when the job was queued.
 */
export async function assign(queued: Occurrence, job: RunningJob): Promise<Assignment> {
  const find = ({ manifest }: Revision): ExecutorDefinition | undefined =>
    manifest.executors.find(({ name }) => name === job.name);
  let { revision } = job;
  const known = find(revision);
  const unchanged = known && recipientOf(known).definition === job.definition;
  if (!unchanged && !looked.get(revision)?.has(job.definition)) {
    // The replica that queued it may have heard of a release before this one.
    await revision.services.refresh();
    revision = revision.services.current() ?? revision;
    looked.set(revision, (looked.get(revision) ?? new Set()).add(job.definition));
  }
  const executor = find(revision);
  if (executor?.disabled)
    throw new PermanentFailure(`${job.name} was disabled before this job ran.`);
  const occurrence = inPresentTerms(revision, queued);
  if (executor && listensFor(executor.trigger, occurrence))
    return { revision, executor, occurrence };
  return { revision, executor: await formerExecutor(revision, job), occurrence: queued };
}
