export const EXECUTION_TABLES = `
-- Each run of a resolver, an executor or a workflow job. The subject is the delivery or the
-- workflow run that it was part of. The output is json, not jsonb, which refuses some text.
CREATE TABLE _selvage.executions (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  id uuid NOT NULL,
  app text NOT NULL,
  revision integer NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  subject text,
  caller uuid,
  started_at timestamptz NOT NULL,
  duration_ms integer NOT NULL,
  output json NOT NULL,
  error json
);
CREATE INDEX ON _selvage.executions (id);
CREATE INDEX ON _selvage.executions (subject) WHERE subject IS NOT NULL;
CREATE INDEX ON _selvage.executions (started_at);
`;
