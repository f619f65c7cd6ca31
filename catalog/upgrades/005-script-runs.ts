export const SCRIPT_RUNS = `
-- The migrations whose scripts have committed, wherever the checkpoint has been moved since. The
-- hash is of the migration's changes, since a history that is begun again uses its numbers again.
CREATE TABLE _selvage.script_runs (
  namespace text NOT NULL,
  number integer NOT NULL,
  hash text NOT NULL,
  PRIMARY KEY (namespace, number, hash)
);
`;
