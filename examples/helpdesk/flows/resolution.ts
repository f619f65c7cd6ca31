import { defineStateFlow } from "selvage";
import { ticket } from "../db/ticket";
import { isAdmin, isStaff } from "../lib/policies";

export default defineStateFlow({
  name: "resolution",
  description: "From a new ticket to a closed one",
  resource: ticket,
  states: [
    {
      name: "open",
      approvers: [isStaff],
      transitions: [
        { action: "solve", destination: "closed" },
        { action: "escalate", destination: "escalated" },
      ],
    },
    {
      name: "escalated",
      approvers: [isAdmin],
      transitions: [
        { action: "solve", destination: "closed" },
        { action: "return", destination: "open" },
      ],
    },
    { name: "closed" },
  ],
});
