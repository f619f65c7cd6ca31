export const STATE_TABLES = `
-- The flows that newStateFlow made. Declared ones are among the definitions, and win over these.
CREATE TABLE _selvage.state_flows (
  id uuid PRIMARY KEY,
  namespace text NOT NULL,
  name text NOT NULL,
  description text,
  steps jsonb NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  created_by uuid NOT NULL
);

-- Where a record stands in a flow. record_type is one of type_ids, and null if the id names no
-- record. record_created keeps a later record with the same id from inheriting the state.
CREATE TABLE _selvage.states (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  flow uuid NOT NULL,
  record uuid NOT NULL,
  record_type uuid,
  record_created timestamptz,
  name text,
  step text NOT NULL,
  version integer NOT NULL DEFAULT 0,
  created_at timestamptz NOT NULL DEFAULT now(),
  created_by uuid NOT NULL,
  moved_at timestamptz,
  moved_by uuid
);
CREATE UNIQUE INDEX ON _selvage.states (record, flow, record_type, record_created);
CREATE UNIQUE INDEX ON _selvage.states (record, flow) WHERE record_type IS NULL;
CREATE INDEX ON _selvage.states (flow, step, created_at, id);
CREATE INDEX ON _selvage.states (created_at, id);

-- How a state came to each of its versions. A deploy's entries have a revision and no user.
CREATE TABLE _selvage.state_history (
  id uuid NOT NULL DEFAULT gen_random_uuid(),
  state uuid NOT NULL REFERENCES _selvage.states ON DELETE CASCADE,
  version integer NOT NULL,
  kind text NOT NULL,
  action text,
  from_step text,
  to_step text NOT NULL,
  comment text,
  user_id uuid,
  revision integer,
  made_at timestamptz NOT NULL,
  PRIMARY KEY (state, version)
);
`;
