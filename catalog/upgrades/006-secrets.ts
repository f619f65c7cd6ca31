export const SECRET_TABLES = `
-- A value is sealed with AES-256-GCM, under a key derived from SELVAGE_SECRET that key_id names.
-- The owner is the app whose deploys set it, and null for one set by hand.
CREATE TABLE _selvage.secrets (
  vault text NOT NULL,
  key text NOT NULL,
  key_id text NOT NULL,
  sealed bytea NOT NULL,
  owner text,
  updated_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (vault, key)
);
`;
