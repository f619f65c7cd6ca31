export const MACHINE_SECRETS = `
-- A row for each machine user whose secret has been rotated. A salt is of no use without
-- SELVAGE_SECRET. The empty salt stands for the secret that the user had at first.
CREATE TABLE _selvage.machine_secrets (
  machine_user uuid PRIMARY KEY,
  salt text NOT NULL,
  previous_salt text NOT NULL,
  previous_until timestamptz,
  rotated_at timestamptz NOT NULL DEFAULT now()
);

-- The runtime's role must not be able to bring an old secret back.
DO $$
DECLARE
  grantee regrole;
BEGIN
  FOR grantee IN
    SELECT DISTINCT acl.grantee::regrole FROM pg_class c, aclexplode(c.relacl) acl
    WHERE c.oid = '_selvage.machine_secrets'::regclass AND acl.grantee NOT IN (0, c.relowner)
  LOOP
    EXECUTE format('REVOKE INSERT, UPDATE, DELETE, TRUNCATE ON _selvage.machine_secrets FROM %s', grantee);
  END LOOP;
END
$$;
`;
