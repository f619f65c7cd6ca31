// A provider's `diff` cannot print, so the program plans too and logs under each resource.
import * as pulumi from "@pulumi/pulumi";
import { SelvageError } from "../../model/errors.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import type { Manifest } from "../../model/manifest.js";
import { type Database, Databases, setting } from "../database.js";
import { planDeploy } from "../migrations/index.js";
import { checkConsent } from "../reconciler/index.js";
import type { Inspection } from "../reconciler/inspect.js";
import { assertNotRefused, entryText } from "../reconciler/plan-text.js";
import { withoutRepeats } from "../reconciler/plan/app.js";
import { type Deployer, type EntryPlan, isIdle, type Plan } from "../reconciler/plan/plan.js";
import { planVault } from "../secrets/plan.js";
import type { DeployArgs } from "./selvage-resource.js";

export function stackOwner(): string {
  return `the Pulumi stack ${pulumi.getProject()}/${pulumi.getStack()}`;
}

/** An input's value; nothing in a preview that does not know it yet. */
export async function settle<Value>(
  input: pulumi.Input<Value>,
): Promise<{ value: pulumi.Unwrap<Value>; secret: boolean } | undefined> {
  // Outputs are costly, and every resource asks for the database's address.
  if (typeof input !== "object") return { value: input as pulumi.Unwrap<Value>, secret: false };
  let known: { value: pulumi.Unwrap<Value> } | undefined;
  const watched = pulumi.output(input).apply((value) => {
    known = { value };
  });
  // This resolves once the callback has run, or has been skipped.
  const secret = await pulumi.isSecret(watched);
  return known && { ...known, secret };
}

const reported = new WeakMap<Error, Error>();

function plainError(message: string): Error {
  // Pulumi prints the stack of an error that comes after the program's top level has run, and
  // prefixes the message of one that passes through a resource's inputs.
  const fixed = { get: () => message, set: () => undefined };
  return Object.defineProperties(new pulumi.RunError(message), { message: fixed, stack: fixed });
}

/** Has Pulumi print a user's fault once, and without a stack trace. */
export function forPulumi(error: unknown): never {
  if (!(error instanceof SelvageError)) throw error;
  const plain = reported.get(error) ?? plainError(error.message);
  reported.set(error, plain);
  throw plain;
}

/** What one run of the program knows of one database. */
export class DatabasePreview {
  private readonly shownSql = new Set<string>();

  constructor(
    private readonly database: Database,
    readonly inspection: Inspection,
  ) {}

  /** Throws if the plan or the live rows refuse the deploy. */
  async plan(manifest: Manifest, deployer: Deployer, schemaCheck?: boolean): Promise<Plan> {
    const plan = await this.database.use((db) =>
      planDeploy(db, manifest, deployer, { inspection: this.inspection, schemaCheck }),
    );
    assertNotRefused(plan.entries);
    return plan;
  }

  /** Throws if the vault's change is refused. */
  async planVault(vault: DeclaredVault, app: string, deployer: Deployer): Promise<EntryPlan> {
    const secret = setting({ get: pulumi.runtime.getConfig }, "secret", "SELVAGE_SECRET");
    const { entry } = await this.database.use((db) =>
      planVault(db, vault, { app, deployer, secret }),
    );
    assertNotRefused([entry]);
    return entry;
  }

  show(plan: EntryPlan, resource: pulumi.Resource | undefined, secret: boolean): void {
    if (isIdle(plan)) return;
    const text = secret
      ? "The change is not shown, since the definition holds a secret."
      : entryText(withoutRepeats(plan, this.shownSql));
    void pulumi.log.info(text, resource);
  }
}

interface Run {
  databases: Databases;
  previews: Map<Database, Promise<DatabasePreview>>;
}

// With the Automation API, one process runs a program many times, each with a monitor of its own.
const runs = new WeakMap<object, Run>();

function warnOfClearSettings(): void {
  const warn = (key: string, what: string, read: (value: string) => string | undefined): void => {
    const isSecret = process.env.PULUMI_CONFIG_SECRET_KEYS?.includes(`"${key}"`) ?? true;
    if (isSecret || !read(pulumi.runtime.getConfig(key) ?? "")) return;
    void pulumi.log.warn(
      `${key} holds ${what} that Pulumi copies into state in clear: set it again with --secret.`,
    );
  };
  warn("selvage:databaseUrl", "a password", (url) => URL.parse(url)?.password);
  warn("selvage:secret", "a key", (key) => key);
}

function currentRun(): Run {
  const monitor = pulumi.runtime.getMonitor() ?? runs;
  let run = runs.get(monitor);
  if (!run) {
    warnOfClearSettings();
    run = { databases: new Databases({ get: pulumi.runtime.getConfig }), previews: new Map() };
    runs.set(monitor, run);
  }
  return run;
}

export function deployerOf({ allow = [] }: DeployArgs): Deployer {
  checkConsent(allow);
  return { owner: stackOwner(), allow };
}

/** Nothing while the database's address is unknown. */
export async function previewOf({ databaseUrl }: DeployArgs): Promise<DatabasePreview | undefined> {
  const url = await settle(databaseUrl);
  if (!url) return undefined;
  const { databases, previews } = currentRun();
  const database = databases.at(url.value);
  const preview =
    previews.get(database) ??
    database.snapshot().then((inspection) => new DatabasePreview(database, inspection));
  previews.set(database, preview);
  return preview;
}

/** Holds a resource once its constructor has ended, which a faulty transformation prevents. */
export interface Declared {
  resource?: pulumi.Resource;
}

export function showUnknown(what: string, resource: pulumi.Resource | undefined): void {
  void pulumi.log.info(
    `Cannot be planned yet: ${what} is not known until this deploy has created other resources. It is planned and checked then.`,
    resource,
  );
}
