export const WORKFLOW_TABLES = `
-- Values are json, not jsonb, which refuses some text. A null output is a job that returned nothing.
CREATE TABLE _selvage.workflow_runs (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  number bigint GENERATED ALWAYS AS IDENTITY,
  app text NOT NULL,
  workflow text NOT NULL,
  -- The code that it runs, which outlasts later deploys.
  revision integer NOT NULL,
  definition text NOT NULL,
  max_concurrent integer NOT NULL,
  -- Starting again with the same key gives this run.
  start_key text UNIQUE,
  caller json NOT NULL,
  user_id text,
  depth integer NOT NULL,
  origin text NOT NULL,
  input json NOT NULL,
  status text NOT NULL DEFAULT 'PENDING',
  -- Its place in the line, and the earliest that it may start.
  ready_at timestamptz NOT NULL DEFAULT now(),
  -- Of the queued job that is running it. Every write to a running run must show this.
  ticket uuid,
  retries integer NOT NULL DEFAULT 0,
  -- Since a step last finished.
  interruptions integer NOT NULL DEFAULT 0,
  output json,
  error json,
  created_at timestamptz NOT NULL DEFAULT now(),
  started_at timestamptz,
  finished_at timestamptz,
  CHECK ((status = 'RUNNING') = (ticket IS NOT NULL))
);
CREATE INDEX ON _selvage.workflow_runs (app, number);
CREATE INDEX ON _selvage.workflow_runs (ticket) WHERE status = 'RUNNING';
CREATE INDEX ON _selvage.workflow_runs (app, workflow, ready_at, number) WHERE status IN ('PENDING', 'PENDING_RESUME');
CREATE INDEX ON _selvage.workflow_runs (finished_at) WHERE finished_at IS NOT NULL;

-- Gives the ticket the app's oldest run that has a slot, or else the run that has the ticket already.
-- The limits are by workflow; one that is no longer declared keeps its own. It is a function so that
-- the lock is never held while a replica is slow to answer.
CREATE FUNCTION _selvage.claim_workflow_run(claimant text, given uuid, limits jsonb, most integer)
RETURNS TABLE (again boolean, run _selvage.workflow_runs) LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('selvage workflow slots', 0));
  RETURN QUERY SELECT true, r FROM _selvage.workflow_runs r WHERE status = 'RUNNING' AND ticket = given;
  IF FOUND OR (SELECT count(*) FROM _selvage.workflow_runs WHERE status = 'RUNNING') >= most THEN RETURN; END IF;
  -- From the head of one workflow's line to the next's, so that a backlog is not read.
  RETURN QUERY WITH RECURSIVE heads AS (
      SELECT NULL::uuid AS id, ''::text AS workflow, NULL::timestamptz AS ready_at, NULL::bigint AS number, 0 AS max_concurrent
      UNION ALL
      SELECT head.* FROM heads, LATERAL (
        SELECT id, workflow, ready_at, number, max_concurrent FROM _selvage.workflow_runs
        WHERE app = claimant AND status IN ('PENDING', 'PENDING_RESUME') AND workflow > heads.workflow
        ORDER BY workflow, ready_at, number LIMIT 1) head)
    UPDATE _selvage.workflow_runs r
    SET status = 'RUNNING', ticket = given, started_at = coalesce(started_at, clock_timestamp())
    WHERE id = (
      SELECT id FROM heads
      WHERE ready_at <= clock_timestamp() AND coalesce((limits->>workflow)::integer, max_concurrent) > (
        SELECT count(*) FROM _selvage.workflow_runs
        WHERE status = 'RUNNING' AND app = claimant AND workflow = heads.workflow)
      ORDER BY ready_at, number LIMIT 1)
    RETURNING false, r;
END $$;

-- A job or a wait. The main job's path is empty, and {2,0} is the first call made by its third.
CREATE TABLE _selvage.workflow_steps (
  run uuid NOT NULL REFERENCES _selvage.workflow_runs ON DELETE CASCADE,
  path integer[] NOT NULL,
  id uuid NOT NULL DEFAULT gen_random_uuid(),
  kind text NOT NULL,
  name text NOT NULL,
  input json,
  status text NOT NULL,
  output json,
  error json,
  -- For a failed job, the position of the call whose failure ended it.
  cause integer,
  -- It was called after a failure that is being tried again, so the next try may not call it.
  provisional boolean NOT NULL DEFAULT false,
  -- For a wait, the call that resolved it, so that a repeat of that call is not refused.
  resolve_key text,
  started_at timestamptz NOT NULL DEFAULT now(),
  finished_at timestamptz,
  PRIMARY KEY (run, path)
);
`;
