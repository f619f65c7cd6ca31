import { defineService } from "selvage";

// Put your provider's address here, and run: selvage secret set helpdesk mailToken
export const mail = defineService({
  name: "mail",
  kind: "rest",
  baseUrl: "https://mail.example.com/v1",
  auth: { kind: "bearer", token: { vault: "helpdesk", key: "mailToken" } },
});
