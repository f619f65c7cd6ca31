import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import { connectionFor } from "../environment.js";
import { appOption } from "../options.js";
import { printData, printJson } from "../terminal/output.js";

interface CredentialsOptions {
  app?: string;
  rotate?: true;
  grace?: string;
}

export function addTokenCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument("<name>", "the machine user")
      .addOption(appOption());

  command("token", "print a machine user's bearer token").action(
    async (name: string, { app }: { app?: string }) => {
      const { issueMachineToken } = await import("../../runtime/auth/credentials.js");
      printData(await issueMachineToken({ ...connectionFor("."), app, name }));
    },
  );
  command("credentials", "print a machine user's OAuth2 client id and secret, as JSON")
    .option("--rotate", "replace the secret first, ending the old one and its tokens")
    .option("--grace <seconds>", "with --rotate, how long the old secret and its tokens still work")
    .action(async (name: string, { app, rotate, grace }: CredentialsOptions) => {
      if (grace !== undefined && !rotate) {
        throw new SelvageError("GRACE_INVALID", "--grace goes with --rotate.");
      }
      const { machineUserCredentials, rotateMachineSecret } =
        await import("../../runtime/auth/credentials.js");
      const user = { ...connectionFor("."), app, name };
      const credentials = await (rotate
        ? rotateMachineSecret({ ...user, graceSeconds: Number(grace ?? 0) })
        : machineUserCredentials(user));
      printJson(credentials);
    });
}
