import * as pulumi from "@pulumi/pulumi";
import { type Finding, SelvageError } from "../../model/errors.js";
import { settleFindings } from "../../model/finish.js";
import { compareText } from "../../model/hash.js";
import type { AppDefinition } from "../../model/manifest.js";
import { keyOf, type Member } from "../../model/members.js";
import { parseApp } from "../../model/shapes/index.js";
import { checkedManifest } from "../checked-manifest.js";
import { summarize } from "../reconciler/plan-text.js";
import { planApp } from "../reconciler/plan/app.js";
import { definitions, type MemberResource } from "./member-resources.js";
import { deployerOf, forPulumi, previewOf, settle, showUnknown } from "./preview.js";
import { type DeployArgs, type Inputs, SelvageResource } from "./selvage-resource.js";

export interface ServeArgs extends DeployArgs {
  /**
   * The runtime to wait for. Otherwise the stack's `selvage:url` or `SELVAGE_URL` is used; with
   * none, the deploy ends when the revision is recorded.
   */
  url?: pulumi.Input<string>;
}

export interface ReleaseArgs extends Inputs<AppDefinition>, ServeArgs {
  /** Everything that the app consists of. What is left out is retired. */
  members: MemberResource[];
}

async function definitionsOf(resources: MemberResource[]): Promise<(Member | undefined)[]> {
  const planned = Array.isArray(resources)
    ? resources.map((item) => definitions.get(item))
    : [undefined];
  if (planned.every((member) => member !== undefined)) return Promise.all(planned);
  throw new SelvageError(
    "INVALID_APP",
    "A Release's members must be a list of Type, Permission, StateFlow, Executor, Resolver and Auth resources.",
  );
}

async function planRelease(
  given: pulumi.Output<unknown>,
  resources: MemberResource[],
  target: DeployArgs,
  self: () => pulumi.Resource,
): Promise<MemberResource[]> {
  const members = await definitionsOf(resources);
  const definition = await settle(given);
  const findings: Finding[] = [];
  const app = definition && parseApp(definition.value, findings);
  settleFindings(findings);
  if (!app || !members.every((member) => member !== undefined)) {
    showUnknown("a definition in it", self());
    return resources;
  }
  const { manifest } = checkedManifest(app, members);
  const keys = new Map(
    resources.map((resource, at) => [resource, members[at] ? keyOf(members[at]) : ""]),
  );
  const preview = await previewOf(target);
  if (preview) {
    const plan = planApp(manifest, preview.inspection, deployerOf(target));
    await preview.approve(plan.entries);
    const listed = new Set(keys.values());
    // Members show their own plans. What has been removed has no resource left to do so.
    for (const entry of plan.entries.filter(({ key }) => !listed.has(key))) {
      preview.show(entry, self(), definition.secret && entry.key.startsWith("app:"));
    }
    if (plan.entries.some(({ action }) => action !== "none")) {
      void pulumi.log.info(`Revision ${plan.revision + 1}: ${summarize(plan.entries)}`, self());
    }
  } else showUnknown("the database's address", self());
  // The order in which a program lists members is no change.
  return resources.toSorted((a, b) => compareText(keys.get(a) ?? "", keys.get(b) ?? ""));
}

/**
 * Serves its members as one revision, in one transaction. Deleting it stops the app being served,
 * and keeps all data.
 */
export class Release extends SelvageResource {
  /** The number of the released revision. */
  declare readonly revision: pulumi.Output<number>;

  constructor(name: string, args: ReleaseArgs, options?: pulumi.CustomResourceOptions) {
    const { databaseUrl, allow, url, members: resources, ...rest } = args;
    const target = { databaseUrl, allow };
    const definition = pulumi.output(rest);
    // These are the members' outputs, so under --target they name what was really staged.
    const members = planRelease(definition, resources, target, () => this).then(
      (sorted) => sorted.map(({ key, hash, run }) => ({ key, hash, run })),
      forPulumi,
    );
    const properties = { kind: "release", definition, members, url, revision: undefined };
    super("Release", name, properties, target, options);
  }
}
