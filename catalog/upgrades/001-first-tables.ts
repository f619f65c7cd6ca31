// Definitions are `json` rather than `jsonb`, which cannot hold every string that JSON can.
export const FIRST_TABLES = `
CREATE TABLE _selvage.workspace (
  id uuid NOT NULL DEFAULT gen_random_uuid(),
  layout integer NOT NULL DEFAULT 0,
  single boolean PRIMARY KEY DEFAULT true CHECK (single)
);
INSERT INTO _selvage.workspace DEFAULT VALUES;

CREATE TABLE _selvage.bundles (
  hash text PRIMARY KEY,
  source text NOT NULL
);

CREATE TABLE _selvage.definitions (
  hash text PRIMARY KEY,
  kind text NOT NULL,
  body json NOT NULL
);

CREATE TABLE _selvage.claims (
  key text PRIMARY KEY,
  owner text NOT NULL,
  token text,
  staged text NOT NULL REFERENCES _selvage.definitions
);

CREATE TABLE _selvage.tables (
  namespace text NOT NULL,
  name text NOT NULL,
  renamed_from text,
  released_fields json,
  staged_fields text[] NOT NULL DEFAULT '{}',
  prior_columns json NOT NULL DEFAULT '[]',
  PRIMARY KEY (namespace, name)
);

CREATE TABLE _selvage.journal (
  position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  key text NOT NULL,
  sql text NOT NULL
);

CREATE TABLE _selvage.revisions (
  app text NOT NULL,
  number integer NOT NULL,
  released_at timestamptz NOT NULL DEFAULT now(),
  owner text NOT NULL,
  summary text NOT NULL,
  before json NOT NULL,
  after json NOT NULL,
  changes json NOT NULL,
  moves json NOT NULL,
  sql text[] NOT NULL,
  PRIMARY KEY (app, number)
);

CREATE TABLE _selvage.released (
  key text PRIMARY KEY,
  app text NOT NULL,
  hash text NOT NULL REFERENCES _selvage.definitions
);

CREATE TABLE _selvage.sql_runs (
  key text PRIMARY KEY,
  hash text NOT NULL
);

-- script_committed: the script of the migration after the checkpoint has run, and must not again.
CREATE TABLE _selvage.checkpoints (
  namespace text PRIMARY KEY,
  number integer NOT NULL,
  script_committed boolean NOT NULL DEFAULT false
);

-- The rows written to a table while a deploy watches it. A crash ends that deploy too.
CREATE UNLOGGED TABLE _selvage.writes (
  relation regclass NOT NULL,
  id uuid NOT NULL
);

CREATE FUNCTION _selvage.note_write() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  INSERT INTO _selvage.writes VALUES (TG_RELID, NEW.id);
  RETURN NULL;
END
$$;

-- On the target of a key that a deploy adds. Its arguments: the key's table and column, and ours.
CREATE FUNCTION _selvage.note_referrers() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  EXECUTE format('INSERT INTO _selvage.writes SELECT tableoid, id FROM %s WHERE %I = ($1).%I',
    TG_ARGV[0]::regclass, TG_ARGV[1], TG_ARGV[2]) USING OLD;
  RETURN NULL;
EXCEPTION WHEN undefined_table OR undefined_column THEN
  -- That deploy was cut short, and the other table has been cleared up first.
  RETURN NULL;
END
$$;
REVOKE EXECUTE ON FUNCTION _selvage.note_write, _selvage.note_referrers FROM PUBLIC;

-- The runtime's role may write every table that the owner creates. These it must only read.
DO $$
DECLARE
  entry record;
BEGIN
  FOR entry IN
    SELECT DISTINCT c.oid::regclass AS relation, acl.grantee::regrole AS grantee
    FROM pg_class c, aclexplode(c.relacl) acl
    WHERE c.relnamespace = '_selvage'::regnamespace AND c.relkind = 'r'
      AND acl.grantee NOT IN (0, c.relowner)
  LOOP
    EXECUTE format('REVOKE INSERT, UPDATE, DELETE, TRUNCATE ON %s FROM %s', entry.relation, entry.grantee);
  END LOOP;
END
$$;
`;
