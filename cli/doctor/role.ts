import type { Queryable } from "../../catalog/connection.js";
import { failed, ok, some, type Verdict, warning } from "./verdict.js";

interface Role {
  name: string;
  superuser: boolean;
  creates: boolean;
  /** Null while there is no catalog. */
  ownsCatalog: boolean | null;
}

const ROLE = `SELECT rolname AS name, rolsuper AS superuser,
    has_database_privilege(current_database(), 'CREATE') AS creates,
    (SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = '_selvage') AS "ownsCatalog"
  FROM pg_roles WHERE rolname = current_user`;

/** `among` is SQL about `n.nspname` and `c.relname`. */
async function tablesLacking(db: Queryable, rights: string[], among: string): Promise<string[]> {
  const { rows } = await db.query<{ name: string }>(
    `SELECT n.nspname || '.' || c.relname AS name
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
     WHERE c.relkind IN ('r', 'p') AND ${among} AND NOT (has_schema_privilege(n.oid, 'USAGE')
       AND (SELECT bool_and(has_table_privilege(c.oid, one)) FROM unnest($1::text[]) one))
     ORDER BY 1`,
    [rights],
  );
  return rows.map(({ name }) => name);
}

async function unusableTables(db: Queryable): Promise<string[]> {
  const unread = await tablesLacking(db, ["SELECT"], "n.nspname = '_selvage'");
  if (unread.length > 0) return unread;
  return tablesLacking(
    db,
    ["SELECT", "INSERT", "UPDATE", "DELETE"],
    "(n.nspname::text, c.relname::text) IN (SELECT namespace, name FROM _selvage.tables)",
  );
}

export async function judgeRole(db: Queryable, isLocal: boolean): Promise<Verdict> {
  const { name, superuser, creates, ownsCatalog } = (await db.query<Role>(ROLE)).rows[0] as Role;
  const role = JSON.stringify(name);
  if (superuser && !isLocal) {
    const remedy = "Deploy as the database's owner, and serve as a role without DDL rights.";
    return warning(`${role} is a superuser, which Selvage does not need.`, remedy);
  }
  if (ownsCatalog === null) {
    if (creates) return ok(`${role} can deploy.`);
    const remedy =
      "Make the first deploy as the database's owner, or grant CREATE on the database.";
    return failed(
      `${role} cannot create schemas, and nothing is deployed for it to serve.`,
      remedy,
    );
  }
  const unusable = await unusableTables(db);
  if (unusable.length > 0) {
    const remedy = 'Grant what docs/operations.md lists under "A role without DDL rights".';
    return failed(`${role} lacks rights on ${some(unusable)}.`, remedy);
  }
  return ok(
    ownsCatalog ? `${role} can deploy and serve.` : `${role} can serve, and cannot deploy.`,
  );
}
