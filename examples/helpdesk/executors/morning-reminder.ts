import { createExecutor, scheduleTrigger } from "selvage";

export default createExecutor({
  name: "morning-reminder",
  description: "Reminds the team's chat to look at the queue",
  // Put your chat's address here, set the secret, and take this line away.
  disabled: true,
  trigger: scheduleTrigger({ cron: "0 9 * * 1-5", timezone: "Europe/Brussels" }),
  operation: {
    kind: "webhook",
    url: "https://chat.example.com/rooms/support",
    headers: { authorization: { vault: "helpdesk", key: "chatAuthorization" } },
    requestBody: () => ({ text: "Good morning. Please look at the open tickets." }),
  },
});
