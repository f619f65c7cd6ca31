import { defineAuth, defineConfig } from "selvage";
import { agent } from "./db/agent";
import type { Role } from "./lib/policies";

declare module "selvage" {
  interface AttributeMap {
    role: Role;
  }
}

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
  auth,
});
