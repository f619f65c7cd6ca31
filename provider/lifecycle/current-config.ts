import { execFile } from "node:child_process";
import { promisify } from "node:util";

/**
 * The stack's `selvage:databaseUrl` as it is today. On refresh and destroy, Pulumi configures the
 * provider with what the last deploy saved, and only its CLI knows better.
 */
export async function currentDatabaseUrl(owner: string): Promise<string | undefined> {
  const stack = owner.slice(owner.lastIndexOf("/") + 1);
  const args = ["config", "get", "selvage:databaseUrl", `--stack=${stack}`, "--non-interactive"];
  try {
    return (await promisify(execFile)("pulumi", args, { timeout: 60_000 })).stdout.trim();
  } catch {
    // It is not set, or cannot be read without a prompt. The refused password is the error to show.
    return undefined;
  }
}
