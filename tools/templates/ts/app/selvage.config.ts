import { defineAuth, defineConfig, t } from "selvage";

export default defineConfig({
  name: "APP_NAME",
  // "main" is the PostgreSQL schema that holds the tables.
  db: { main: { files: ["./app/types/*.ts"] } },
  auth: defineAuth("main", {
    machineUserAttributes: { role: t.string() },
    // `selvage token admin` prints a bearer token for this user.
    machineUsers: { admin: { attributes: { role: "ADMIN" } } },
  }),
});
