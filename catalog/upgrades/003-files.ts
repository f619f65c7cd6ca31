export const FILE_TABLES = `
-- The bytes of one upload. idle_since is null while a file refers to them; otherwise it is when they
-- were last sent or received. Once condemned, they are being deleted and nothing may take them up.
CREATE TABLE _selvage.blobs (
  id uuid PRIMARY KEY,
  store text NOT NULL,
  idle_since timestamptz DEFAULT now(),
  condemned boolean NOT NULL DEFAULT false
);
CREATE INDEX ON _selvage.blobs (idle_since) WHERE idle_since IS NOT NULL;

CREATE TABLE _selvage.blob_chunks (
  blob uuid NOT NULL REFERENCES _selvage.blobs ON DELETE CASCADE,
  position integer NOT NULL,
  bytes bytea NOT NULL,
  PRIMARY KEY (blob, position)
);
ALTER TABLE _selvage.blob_chunks ALTER bytes SET STORAGE EXTERNAL;

-- Gives a type an identity that outlasts its name. The name is null only within a rename.
CREATE TABLE _selvage.type_ids (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  namespace text NOT NULL,
  name text,
  UNIQUE (namespace, name)
);

-- record_created keeps a later record with the same id from inheriting the file.
CREATE TABLE _selvage.files (
  type uuid NOT NULL REFERENCES _selvage.type_ids,
  record uuid NOT NULL,
  field text NOT NULL,
  record_created timestamptz NOT NULL,
  blob uuid NOT NULL UNIQUE REFERENCES _selvage.blobs,
  size integer NOT NULL,
  content_type text NOT NULL,
  sha256 text NOT NULL,
  uploaded_at timestamptz NOT NULL,
  PRIMARY KEY (type, record, field)
);

CREATE FUNCTION _selvage.let_go_of_blob() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE _selvage.blobs SET idle_since = clock_timestamp() WHERE id = OLD.blob;
  RETURN NULL;
END
$$;
CREATE TRIGGER let_go_of_blob AFTER DELETE OR UPDATE OF blob ON _selvage.files
  FOR EACH ROW EXECUTE FUNCTION _selvage.let_go_of_blob();

-- Names are given up before any is taken, so that two types may swap theirs. A type in the way was
-- either purged, or is being set aside by a rollback under the name that it gets here.
CREATE FUNCTION _selvage.follow_type_moves() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  moves jsonb := jsonb_path_query_array(NEW.moves::jsonb, '$[*] ? (@.within.size() == 1)');
  new_names jsonb;
BEGIN
  IF moves = '[]' THEN RETURN NULL; END IF;
  -- A type's first upload must not slip in under a name that is about to go.
  LOCK TABLE _selvage.type_ids IN SHARE ROW EXCLUSIVE MODE;
  SELECT jsonb_object_agg(id, name) INTO new_names FROM (
    SELECT DISTINCT ON (t.id) t.id,
      CASE t.name WHEN m->>'from' THEN m->>'to' ELSE t.name || '_before_' || NEW.number END AS name
    FROM _selvage.type_ids t, jsonb_array_elements(moves) m
    WHERE t.namespace = m->'within'->>0 AND t.name IN (m->>'from', m->>'to')
    ORDER BY t.id, t.name = m->>'from' DESC) renamed;
  UPDATE _selvage.type_ids SET name = NULL WHERE new_names ? id::text;
  UPDATE _selvage.type_ids SET name = new_names->>id::text WHERE new_names ? id::text;
  RETURN NULL;
END
$$;
CREATE TRIGGER follow_type_moves AFTER INSERT ON _selvage.revisions
  FOR EACH ROW EXECUTE FUNCTION _selvage.follow_type_moves();
`;
