import { setImmediate } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { type Finding, SelvageError } from "../../model/errors.js";
import { settleFindings } from "../../model/findings.js";
import { compareText } from "../../model/hash.js";
import type { AppDefinition, Manifest, TypeDefinition } from "../../model/manifest.js";
import { keyOf } from "../../model/members.js";
import { parseApp } from "../../model/shapes/index.js";
import { checkedManifest } from "../checked-manifest.js";
import { summarize } from "../reconciler/plan-text.js";
import { loadedBundles } from "./load.js";
import { type Listing, listings, type MemberResource } from "./member-resources.js";
import { type Declared, deployerOf, forPulumi, previewOf, settle, showUnknown } from "./preview.js";
import { type DeployArgs, type Inputs, SelvageResource } from "./selvage-resource.js";
import { type Vault, vaultListings } from "./vault.js";

export interface ServeArgs extends DeployArgs {
  /**
   * The runtime to wait for. Otherwise the stack's `selvage:url` or `SELVAGE_URL` is used; with
   * none, the deploy ends when the revision is recorded.
   */
  url?: pulumi.Input<string>;
  /** False skips comparing a migration history with the types and with the database. */
  schemaCheck?: boolean;
  /** How long each check of the rows may take; 30 when absent. */
  checkSeconds?: number;
}

export interface ReleaseArgs extends Inputs<AppDefinition>, ServeArgs {
  /** Everything that the app consists of. What is left out is retired. */
  members: MemberResource[];
  /** Their values are set before the release, and their other keys are removed with it. */
  vaults?: Vault[];
}

function listingsOf(resources: MemberResource[]): Listing[] {
  const found = Array.isArray(resources)
    ? resources.map((item) => listings.get(item))
    : [undefined];
  if (found.every((listing) => listing !== undefined)) return found;
  return forPulumi(
    new SelvageError(
      "INVALID_APP",
      "A Release's members must be a list of Selvage resources, such as Type.",
    ),
  );
}

function vaultListingsOf(vaults: Vault[]): Pick<Listing, "approval">[] {
  const found = Array.isArray(vaults) ? vaults.map((item) => vaultListings.get(item)) : [undefined];
  if (found.every((listing) => listing !== undefined)) return found;
  return forPulumi(new SelvageError("INVALID_APP", "A Release's vaults must be a list of Vaults."));
}

/** Whether the table that has the type's name may be due for a migration, or be another type's. */
function dependsOnApp({ namespace, name }: TypeDefinition, { app, types }: Manifest): boolean {
  const migrated = app.migrations?.some((history) => history.namespace === namespace) ?? false;
  return (
    migrated || types.some((other) => other.renamedFrom === name && other.namespace === namespace)
  );
}

/** Plans the whole app and shows it. Returns the members in the order of their keys. */
async function planRelease(
  given: pulumi.Output<unknown>,
  resources: MemberResource[],
  target: ServeArgs,
  declared: Declared,
): Promise<MemberResource[]> {
  const { checkSeconds = 1 } = target;
  if (!Number.isInteger(checkSeconds) || checkSeconds < 1) {
    throw new SelvageError("INVALID_ARGUMENTS", "checkSeconds must be a whole number above 0.");
  }
  const parts = await Promise.all(listingsOf(resources).map(({ checked }) => checked));
  const definition = await settle(given);
  const findings: Finding[] = [];
  const app = definition && parseApp(definition.value, findings);
  settleFindings(findings);
  if (!app || !parts.every((part) => part !== undefined)) {
    showUnknown("a definition in it", declared.resource);
    return resources;
  }
  const { manifest } = checkedManifest(
    app,
    parts.map(({ member }) => member),
  );
  for (const [at, listing] of listingsOf(resources).entries()) {
    const member = parts[at]?.member;
    if (member?.kind === "type" && dependsOnApp(member.definition, manifest))
      listing.stageOnly = true;
  }
  const listed = new Map(
    parts.map(({ member, secret }, at) => [keyOf(member), { resource: resources[at], secret }]),
  );
  const preview = await previewOf(target);
  if (preview) {
    const plan = await preview.plan(
      { ...manifest, bundles: loadedBundles },
      { ...deployerOf(target), checkSeconds: target.checkSeconds },
      target.schemaCheck,
    );
    for (const entry of plan.entries) {
      // What has been removed has no resource left, so it shows under the release.
      const { resource = declared.resource, secret = definition.secret } =
        listed.get(entry.key) ?? {};
      preview.show(entry, resource, secret);
    }
    if (plan.entries.some(({ action }) => action !== "none")) {
      // Migrations record revisions of their own, so the number is not known.
      const migrates = plan.entries.some(({ key }) => key.startsWith("migration:"));
      const heading = migrates ? "After its migrations" : `Revision ${plan.revision + 1}`;
      const released = plan.entries.filter(({ key }) => !key.startsWith("migration:"));
      void pulumi.log.info(`${heading}: ${summarize(released)}`, declared.resource);
    }
  } else showUnknown("the database's address", declared.resource);
  // The order in which a program lists members is no change.
  return [...listed]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([, { resource }]) => resource ?? []);
}

/** Holds the members back until the plan passes, unless one may be waiting for another's outputs. */
function holdBack(
  members: Listing[],
  vaults: Pick<Listing, "approval">[],
  given: pulumi.Output<unknown>,
  planned: Promise<unknown>,
): void {
  const settled = Promise.all([settle(given), ...members.map((listing) => listing.settled)]);
  const approval = Promise.race([settled.then(() => true), setImmediate(false)]).then(
    (ready) => ready && planned,
  );
  // The release reports a refusal even when no member is there to wait for it.
  approval.catch(() => undefined);
  for (const listing of [...members, ...vaults]) listing.approval = approval;
}

/**
 * Serves its members as one revision, in one transaction. Deleting it stops the app being served,
 * and keeps all data.
 */
export class Release extends SelvageResource {
  /** The number of the released revision. */
  declare readonly revision: pulumi.Output<number>;

  constructor(name: string, args: ReleaseArgs, options?: pulumi.CustomResourceOptions) {
    const {
      databaseUrl,
      allow,
      url,
      schemaCheck,
      checkSeconds,
      members: resources,
      vaults = [],
      ...rest
    } = args;
    const target = { databaseUrl, allow };
    const declared: Declared = {};
    const definition = pulumi.output(rest);
    const planned = planRelease(
      definition,
      resources,
      { ...target, schemaCheck, checkSeconds },
      declared,
    );
    holdBack(listingsOf(resources), vaultListingsOf(vaults), definition, planned);
    // These are the members' outputs, so under --target they name what was really staged.
    const members = planned.then(
      (sorted) => sorted.map(({ key, hash, run }) => ({ key, hash, run })),
      forPulumi,
    );
    const properties = {
      kind: "release",
      definition,
      members,
      vaults: vaults.length > 0 ? vaults.map(({ declared }) => declared) : undefined,
      url,
      schemaCheck,
      checkSeconds,
      revision: undefined,
    };
    super("Release", name, properties, target, options);
    declared.resource = this;
  }
}
