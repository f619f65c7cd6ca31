// Installs the official Pulumi CLI into the folder given. It is a program of its own because
// Pulumi's installer has no other way to be interrupted.
import { SemVer } from "semver";
import { messageOf } from "../../model/errors.js";
import { PULUMI_VERSION } from "./release.js";

try {
  const { PulumiCommand } = await import("@pulumi/pulumi/automation/cmd.js");
  await PulumiCommand.install({ root: process.argv[2], version: new SemVer(PULUMI_VERSION) });
} catch (error) {
  // A failed script's message ends with an `err?:` line that repeats the rest.
  const [reason = ""] = messageOf(error).split("err?:");
  console.error(reason.trim().split("\n").at(-1));
  process.exitCode = 1;
}
