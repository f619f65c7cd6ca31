import type { TablePlanner } from "./table-planner.js";

const INSTALL = "CREATE EXTENSION IF NOT EXISTS pg_trgm SCHEMA _selvage";

/** The runtime ranks vector fields with pg_trgm, and has no right to install it. */
export function planSearch({ type, context, work }: TablePlanner): void {
  const field = type.fields.find(({ vector }) => vector);
  const { trigrams } = context.inspection;
  if (!field || trigrams === "installed") return;
  if (trigrams === "available") {
    work.steps.push({ phase: "expand", sql: INSTALL, lock: "none", reason: "pg_trgm is missing" });
    return;
  }
  const remedy =
    trigrams === "absent"
      ? "which this server does not have. Install PostgreSQL's contrib modules"
      : 'which this role may not install. Have the database\'s owner run "CREATE EXTENSION pg_trgm"';
  work.refusals.push({
    code: "EXTENSION_MISSING",
    message: `The vector field "${field.name}" needs the pg_trgm extension, ${remedy}.`,
  });
}
