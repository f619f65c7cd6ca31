import { defineAuth, defineConfig, defineGenerators } from "selvage";
import { agent } from "./db/agent";
import { mail } from "./lib/services";

export const auth = defineAuth("helpdesk-auth", {
  userProfile: { type: agent, usernameField: "email", attributes: { role: true } },
  machineUsers: {
    admin: { attributes: { role: "ADMIN" } },
    agent: { attributes: { role: "AGENT" } },
    portal: { attributes: { role: "REQUESTER" } },
  },
});

export default defineConfig({
  name: "helpdesk",
  db: { helpdesk: { files: ["./db/*.ts"] } },
  stateflow: { "helpdesk-flows": { files: ["./flows/*.ts"] } },
  resolver: { "helpdesk-api": { files: ["./resolvers/*.ts"] } },
  executor: { files: ["./executors/*.ts"] },
  workflow: { files: ["./workflows/*.ts"] },
  services: [mail],
  auth,
});

// `selvage generate` writes this, and selvage-env.d.ts.
export const generators = defineGenerators([
  "@tailor-platform/kysely-type",
  { distPath: "./generated/db.ts" },
]);
