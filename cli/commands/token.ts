import type { Command } from "commander";
import { connectionFor } from "../environment.js";

export function addTokenCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument("<name>", "the machine user")
      .option("--app <name>", "its app, when the database holds several");

  command("token", "print a machine user's bearer token").action(
    async (name: string, { app }: { app?: string }) => {
      const { issueMachineToken } = await import("../../runtime/auth/credentials.js");
      console.log(await issueMachineToken({ ...connectionFor("."), app, name }));
    },
  );
  command("credentials", "print a machine user's OAuth2 client id and secret, as JSON").action(
    async (name: string, { app }: { app?: string }) => {
      const { machineUserCredentials } = await import("../../runtime/auth/credentials.js");
      const credentials = await machineUserCredentials({ ...connectionFor("."), app, name });
      console.log(JSON.stringify(credentials, null, 2));
    },
  );
}
