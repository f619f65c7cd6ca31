import { migrations } from "graphile-worker/dist/generated/sql.js";

/** No namespace may start with an underscore, and graphile-worker's own default is another. */
export const QUEUE_SCHEMA = "_selvage_jobs";

/**
 * graphile-worker's migrations `first` to `last`, recorded as it would record them. It installs
 * itself only on starting, in transactions of its own, and the runtime may not run DDL.
 */
function queueMigrations(first: number, last: number): string {
  return Object.values(migrations)
    .slice(first - 1, last)
    .map((text, offset) => {
      const row = `${first + offset}, ${String(text.startsWith("--! breaking"))}`;
      return `${text.replaceAll(":GRAPHILE_WORKER_SCHEMA", QUEUE_SCHEMA)};
        INSERT INTO ${QUEUE_SCHEMA}.migrations (id, breaking) VALUES (${row});`;
    })
    .join("\n");
}

export const JOB_TABLES = `
CREATE SCHEMA ${QUEUE_SCHEMA};
CREATE TABLE ${QUEUE_SCHEMA}.migrations (
  id integer PRIMARY KEY,
  ts timestamptz NOT NULL DEFAULT now(),
  breaking boolean NOT NULL DEFAULT false
);
${queueMigrations(1, 19)}

-- Row security without policies would shut out the runtime's role, which does not own the tables.
ALTER TABLE ${QUEUE_SCHEMA}._private_jobs DISABLE ROW LEVEL SECURITY;
ALTER TABLE ${QUEUE_SCHEMA}._private_job_queues DISABLE ROW LEVEL SECURITY;
ALTER TABLE ${QUEUE_SCHEMA}._private_tasks DISABLE ROW LEVEL SECURITY;
ALTER TABLE ${QUEUE_SCHEMA}._private_known_crontabs DISABLE ROW LEVEL SECURITY;
CREATE INDEX ON ${QUEUE_SCHEMA}._private_jobs (locked_at) WHERE locked_at IS NOT NULL;

-- graphile-worker's add_job uses up one of the tasks' 32-bit ids at every call.
CREATE FUNCTION _selvage.task_id(wanted text) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
  task integer;
BEGIN
  LOOP
    SELECT id INTO task FROM ${QUEUE_SCHEMA}._private_tasks WHERE identifier = wanted;
    IF FOUND THEN RETURN task; END IF;
    INSERT INTO ${QUEUE_SCHEMA}._private_tasks (identifier) VALUES (wanted) ON CONFLICT DO NOTHING;
  END LOOP;
END $$;

-- Replaces a waiting job that has the key. One that is running gives up its key and goes on.
CREATE FUNCTION _selvage.add_job(task text, envelope json, due timestamptz, tries integer, job_key text)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  LOOP
    INSERT INTO ${QUEUE_SCHEMA}._private_jobs (task_id, payload, run_at, max_attempts, key)
    VALUES (_selvage.task_id(task), envelope, coalesce(due, now()), tries, job_key)
    ON CONFLICT (key) DO NOTHING;
    EXIT WHEN FOUND;
    DELETE FROM ${QUEUE_SCHEMA}._private_jobs WHERE key = job_key AND locked_at IS NULL;
    UPDATE ${QUEUE_SCHEMA}._private_jobs SET key = NULL WHERE key = job_key AND locked_at IS NOT NULL;
  END LOOP;
END $$;

-- Jobs that will not be tried again unless someone asks.
CREATE TABLE _selvage.failed_jobs (
  id uuid PRIMARY KEY,
  task_id integer NOT NULL,
  payload json NOT NULL,
  attempts integer NOT NULL,
  max_attempts integer NOT NULL,
  last_error text NOT NULL,
  created_at timestamptz NOT NULL,
  failed_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON _selvage.failed_jobs (failed_at);

-- The time up to which each schedule's ticks have been queued.
CREATE TABLE _selvage.schedules (
  app text NOT NULL,
  schedule text NOT NULL,
  queued_until timestamptz NOT NULL,
  PRIMARY KEY (app, schedule)
);

-- The secret part of each incoming webhook's URL.
CREATE TABLE _selvage.webhooks (
  app text NOT NULL,
  executor text NOT NULL,
  token text NOT NULL,
  PRIMARY KEY (app, executor)
);
`;
