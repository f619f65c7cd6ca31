import type { Command } from "commander";
import { didYouMean, SelvageError } from "../../model/errors.js";
import { counted } from "../../model/wording.js";
import { connectionFor } from "../environment.js";
import { jsonOption, yesOption } from "../options.js";
import { print, printJson, report } from "../terminal/output.js";

async function setByHand(vault: string, key: string, { file }: { file?: string }): Promise<void> {
  const { withConnection } = await import("../../catalog/connection.js");
  const secrets = await import("../../catalog/secrets.js");
  const catalog = await import("../../catalog/version.js");
  const { withDeployLock } = await import("../../provider/reconciler/apply/deploy-lock.js");
  const { requireSecret } = await import("../../runtime/settings.js");
  const { readSecretValue } = await import("../terminal/secret-input.js");
  const connection = connectionFor(".");
  const secret = requireSecret(connection.secret);
  secrets.checkSecret({ vault, key, value: "" });
  const label = secrets.secretLabel({ vault, key });
  const value = await readSecretValue(label, file);
  await withConnection(connection.databaseUrl, async (db) => {
    if (!catalog.hasLogicTables(await catalog.readCatalogVersion(db))) {
      await withDeployLock(db, report, () => catalog.upgradeCatalog(db));
    }
    const inVault = (await secrets.listSecrets(db)).filter((entry) => entry.vault === vault);
    await secrets.setSecret(db, secret, { vault, key, value });
    report(`Set ${label}.`);
    const owner = inVault.find((entry) => entry.owner !== null)?.owner;
    if (owner) report(`warning: deploys of "${owner}" manage this vault, and may undo this.`);
  });
}

async function list(vault: string | undefined, { json }: { json?: true }): Promise<void> {
  const { withConnection } = await import("../../catalog/connection.js");
  const { listSecrets, secretLabel } = await import("../../catalog/secrets.js");
  const all = await withConnection(connectionFor(".").databaseUrl, listSecrets);
  const entries = all.filter((entry) => vault === undefined || entry.vault === vault);
  if (json) printJson(entries);
  else if (entries.length === 0) report("No secrets are set.");
  for (const entry of json ? [] : entries) {
    const by = entry.owner === null ? "by hand" : `by a deploy of ${entry.owner}`;
    print(`${secretLabel(entry)}  set ${entry.updatedAt.toISOString()} ${by}`);
  }
}

async function remove(vault: string, key: string, { yes }: { yes?: true }): Promise<void> {
  const { withConnection } = await import("../../catalog/connection.js");
  const { deleteSecret, listSecrets, secretLabel } = await import("../../catalog/secrets.js");
  const { confirm } = await import("../terminal/confirm.js");
  const label = secretLabel({ vault, key });
  await withConnection(connectionFor(".").databaseUrl, async (db) => {
    const labels = (await listSecrets(db)).map(secretLabel);
    if (!labels.includes(label)) {
      const message = `There is no secret ${label}.${didYouMean(label, labels)}`;
      throw new SelvageError("SECRET_UNKNOWN", message);
    }
    if (!yes)
      await confirm(`Delete ${label}? Its value cannot be got back.`, "Nothing was deleted");
    await deleteSecret(db, { vault, key });
  });
  report(`Deleted ${label}.`);
}

async function rotate({ json }: { json?: true }): Promise<void> {
  const { withConnection } = await import("../../catalog/connection.js");
  const { resealSecrets } = await import("../../catalog/secrets.js");
  const { requireStrongSecret } = await import("../../runtime/settings.js");
  const connection = connectionFor(".");
  const secret = requireStrongSecret(connection.secret);
  const previous = process.env.SELVAGE_PREVIOUS_SECRET;
  if (!previous || previous === secret) {
    throw new SelvageError(
      "SECRET_MISSING",
      "Give the new key as SELVAGE_SECRET, and the one that it replaces as SELVAGE_PREVIOUS_SECRET.",
    );
  }
  const count = await withConnection(connection.databaseUrl, (db) =>
    resealSecrets(db, secret, previous),
  );
  report(`Encrypted ${counted(count, "secret")} again. None needs the previous key.`);
  if (json) printJson({ encrypted: count });
}

export function addSecretCommand(program: Command): void {
  const secret = program.command("secret").description("set and list the secrets that logic reads");
  const named = (name: string): Command =>
    secret.command(name).argument("<vault>", "the vault").argument("<key>", "the secret's name");
  named("set")
    .description("set a secret to what is typed or piped in")
    .option("--file <file>", "take the value from a file")
    .action(setByHand);
  secret
    .command("list")
    .description("list the secrets' names")
    .argument("[vault]", "only this vault's")
    .addOption(jsonOption("the list"))
    .action(list);
  named("delete").description("delete a secret").addOption(yesOption()).action(remove);
  secret
    .command("rotate")
    .description("encrypt every secret under SELVAGE_SECRET, from SELVAGE_PREVIOUS_SECRET")
    .addOption(jsonOption("the count"))
    .action(rotate);
}
