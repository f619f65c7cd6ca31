export const EMBEDDING_TABLES = `
-- A vector has length 1, and counts only while text_hash is that of the field's text. While it is
-- null, a worker is fetching it, and others leave it alone until claimed_until.
CREATE TABLE _selvage.embeddings (
  type uuid NOT NULL REFERENCES _selvage.type_ids,
  record uuid NOT NULL,
  field text NOT NULL,
  model text NOT NULL,
  text_hash bytea NOT NULL,
  claimed_until timestamptz NOT NULL,
  vector real[],
  PRIMARY KEY (type, record, field, model)
);
`;
