import { SelvageError } from "../../model/errors.js";
import { findPulumi } from "../../tools/pulumi/index.js";
import { untilAborted } from "../../tools/system/interrupt.js";
import { report } from "../terminal/output.js";
import { LocalStack, projectFileIn, redirectingFile } from "./local-stack.js";
import { type LocalOptions, withLocalServices } from "./services.js";
import { welcome } from "./welcome.js";

export async function runStart(options: LocalOptions): Promise<void> {
  if (projectFileIn(options.directory) === undefined) {
    throw new SelvageError(
      "PULUMI_PROJECT_MISSING",
      `There is no Pulumi.yaml in ${options.directory}: write a project with \`selvage init\`, or serve an app without Pulumi with \`selvage dev\`.`,
    );
  }
  const redirecting = redirectingFile(options.directory);
  if (redirecting !== undefined) {
    throw new SelvageError(
      "STACK_NOT_LOCAL",
      `${redirecting} sets selvage:databaseUrl or selvage:url, but \`selvage start\` deploys only to its own database: move the setting to another stack.`,
    );
  }
  await withLocalServices("start", options, async (service, signal, settings) => {
    const cli = await findPulumi({ signal, onProgress: report });
    report("Running pulumi up.");
    const deployed = await new LocalStack(cli, settings, signal).up();
    // An earlier revision keeps serving after a failure: the remedy may need the database.
    if (!(await welcome(service))) {
      throw new SelvageError(
        "NOTHING_DEPLOYED",
        deployed
          ? "The Pulumi program released no app to the local database: give it an Application that names no database of its own."
          : "pulumi up failed, so there is nothing to serve: correct the error above and start again.",
      );
    }
    if (!deployed) {
      report(
        "pulumi up failed, so that is the earlier revision: correct the error above and run `selvage pulumi up` in another terminal.",
      );
    }
    await untilAborted(signal);
  });
}
