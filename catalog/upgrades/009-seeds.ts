export const SEED_RUNS = `
-- The seed items whose operations have run, by a hash of the document and its input. Records need
-- no entry, since their ids show whether they are there.
CREATE TABLE _selvage.seed_runs (
  app text NOT NULL,
  hash text NOT NULL,
  PRIMARY KEY (app, hash)
);
`;
