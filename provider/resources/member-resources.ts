import { setImmediate } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { checkMember } from "../../model/checks/index.js";
import type { Finding } from "../../model/errors.js";
import { settleFindings } from "../../model/findings.js";
import type {
  AuthDefinition,
  ExecutorDefinition,
  PermissionDefinition,
  ResolverDefinition,
  ServiceDefinition,
  SqlDefinition,
  StateFlowDefinition,
  TypeDraft,
  WorkflowDefinition,
} from "../../model/manifest.js";
import type { Member, MemberKind } from "../../model/members.js";
import { parseMember } from "../../model/shapes/index.js";
import { upperFirst } from "../../model/api-names.js";
import { assertNotRefused } from "../reconciler/plan-text.js";
import { planEntry } from "../reconciler/plan/entry.js";
import { checkScripts } from "../script-checks.js";
import { type Declared, deployerOf, forPulumi, previewOf, settle, showUnknown } from "./preview.js";
import { type DeployArgs, type Inputs, SelvageResource } from "./selvage-resource.js";

/** What a resource tells the release that lists it, and hears back. */
export interface Listing {
  /** Resolves when the resource's arguments do. */
  settled: Promise<unknown>;
  /** The checked definition; nothing while it is unknown. */
  checked: Promise<{ member: Member; secret: boolean } | undefined>;
  /** Set by the release, which plans the whole app and shows each member's part. */
  approval?: Promise<unknown>;
  /** Set by the release for a type whose DDL cannot be planned without the rest of the app. */
  stageOnly?: true;
}

export const listings = new WeakMap<MemberResource, Listing>();

function listingOf(kind: MemberKind, given: pulumi.Output<unknown>): Listing {
  const settled = settle(given);
  const checked = settled.then(async (definition) => {
    const findings: Finding[] = [];
    const member = definition && parseMember(kind, definition.value, findings);
    if (member) findings.push(...checkMember(member), ...(await checkScripts(member)));
    settleFindings(findings);
    return member && { member, secret: definition.secret };
  });
  return { settled, checked };
}

async function approve(listing: Listing, target: DeployArgs, declared: Declared): Promise<void> {
  // The pause lets the program go on to declare its release.
  const [checked] = await Promise.all([listing.checked, setImmediate()]);
  const preview = await previewOf(target);
  if (!preview || !checked) {
    showUnknown(preview ? "its definition" : "the database's address", declared.resource);
  } else if (!listing.approval) {
    const plan = planEntry(checked.member, preview.inspection, deployerOf(target));
    assertNotRefused([plan]);
    preview.show(plan, declared.resource, checked.secret);
  }
  await listing.approval;
}

/** A part of an app. Deploying it stages it; a `Release` that lists it has it served. */
export abstract class MemberResource extends SelvageResource {
  /** Names it within the database, as in `type:shop/Order`. */
  declare readonly key: pulumi.Output<string>;
  /** The hash of the staged definition. */
  declare readonly hash: pulumi.Output<string>;
  /** Differs after every create, update and repair. */
  declare readonly run: pulumi.Output<string>;

  protected constructor(
    kind: MemberKind,
    name: string,
    { databaseUrl, allow, ...rest }: DeployArgs,
    options?: pulumi.CustomResourceOptions,
  ) {
    const target = { databaseUrl, allow };
    const declared: Declared = {};
    const given = pulumi.output(rest);
    const listing = listingOf(kind, given);
    // Pulumi hears of the resource only after the plan has passed.
    const approved = approve(listing, target, declared);
    const definition = approved.then(() => given, forPulumi);
    // A refusal is reported through the definition.
    const stageOnly = approved.then(
      () => listing.stageOnly,
      () => undefined,
    );
    const outputs = { key: undefined, hash: undefined, run: undefined };
    super(upperFirst(kind), name, { kind, definition, stageOnly, ...outputs }, target, options);
    declared.resource = this;
    listings.set(this, listing);
  }
}

export type TypeArgs = Inputs<TypeDraft> & DeployArgs;
export type PermissionArgs = Inputs<PermissionDefinition> & DeployArgs;
export type StateFlowArgs = Inputs<StateFlowDefinition> & DeployArgs;
export type ExecutorArgs = Inputs<ExecutorDefinition> & DeployArgs;
export type ResolverArgs = Inputs<ResolverDefinition> & DeployArgs;
export type WorkflowArgs = Inputs<WorkflowDefinition> & DeployArgs;
export type ServiceArgs = Inputs<ServiceDefinition> & DeployArgs;
export type SqlArgs = Inputs<SqlDefinition> & DeployArgs;
export type AuthArgs = Inputs<AuthDefinition> & DeployArgs;

/** A type, with its table, hooks and validators. Deleting the resource keeps the table. */
export class Type extends MemberResource {
  constructor(name: string, args: TypeArgs, options?: pulumi.CustomResourceOptions) {
    super("type", name, args, options);
  }
}

/** Who may do what with one type. Without one, nobody may. */
export class Permission extends MemberResource {
  constructor(name: string, args: PermissionArgs, options?: pulumi.CustomResourceOptions) {
    super("permission", name, args, options);
  }
}

/** The states that a record moves through, and who may move it. */
export class StateFlow extends MemberResource {
  constructor(name: string, args: StateFlowArgs, options?: pulumi.CustomResourceOptions) {
    super("stateFlow", name, args, options);
  }
}

/** Work that an event, a schedule or a webhook sets off. */
export class Executor extends MemberResource {
  constructor(name: string, args: ExecutorArgs, options?: pulumi.CustomResourceOptions) {
    super("executor", name, args, options);
  }
}

/** A query or mutation of the app's own. */
export class Resolver extends MemberResource {
  constructor(name: string, args: ResolverArgs, options?: pulumi.CustomResourceOptions) {
    super("resolver", name, args, options);
  }
}

/** Durable work, made of jobs. */
export class Workflow extends MemberResource {
  constructor(name: string, args: WorkflowArgs, options?: pulumi.CustomResourceOptions) {
    super("workflow", name, args, options);
  }
}

/** An API outside the app, which steps and functions call by name. */
export class Service extends MemberResource {
  constructor(name: string, args: ServiceArgs, options?: pulumi.CustomResourceOptions) {
    super("service", name, args, options);
  }
}

/** An app's machine users and sign-in settings. */
export class Auth extends MemberResource {
  constructor(name: string, args: AuthArgs, options?: pulumi.CustomResourceOptions) {
    super("auth", name, args, options);
  }
}

/**
 * SQL of your own, run before or after the generated DDL. A type that needs a `before` one must
 * name it in `dependsOn`. Deleting the resource undoes nothing.
 */
export class Sql extends MemberResource {
  constructor(name: string, args: SqlArgs, options?: pulumi.CustomResourceOptions) {
    super("sql", name, args, options);
  }
}
