import * as pulumi from "@pulumi/pulumi";
import { checkMember } from "../../model/checks/index.js";
import type { Finding } from "../../model/errors.js";
import { settleFindings } from "../../model/finish.js";
import type {
  AuthDefinition,
  ExecutorDefinition,
  PermissionDefinition,
  ResolverDefinition,
  StateFlowDefinition,
  TypeDraft,
} from "../../model/manifest.js";
import type { Member, MemberKind } from "../../model/members.js";
import { parseMember } from "../../model/shapes/index.js";
import { upperFirst } from "../../model/api-names.js";
import { planEntry } from "../reconciler/plan/entry.js";
import { checkScripts } from "../script-checks.js";
import { deployerOf, forPulumi, previewOf, settle, showUnknown } from "./preview.js";
import { type DeployArgs, type Inputs, SelvageResource } from "./selvage-resource.js";

/** Each resource's definition once it is checked, for the release; nothing while it is unknown. */
export const definitions = new WeakMap<MemberResource, Promise<Member | undefined>>();

async function planMember(
  kind: MemberKind,
  given: pulumi.Output<unknown>,
  target: DeployArgs,
  self: () => pulumi.Resource,
): Promise<Member | undefined> {
  const definition = await settle(given);
  const findings: Finding[] = [];
  const member = definition && parseMember(kind, definition.value, findings);
  if (member) findings.push(...checkMember(member), ...(await checkScripts(member)));
  settleFindings(findings);
  const preview = await previewOf(target);
  if (!preview || !member) {
    showUnknown(preview ? "its definition" : "the database's address", self());
    return member;
  }
  const plan = planEntry(member, preview.inspection, deployerOf(target));
  await preview.approve([plan]);
  preview.show(plan, self(), definition.secret);
  return member;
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
    const given = pulumi.output(rest);
    const planned = planMember(kind, given, target, () => this).catch(forPulumi);
    // Pulumi hears of the resource only after its plan has passed.
    const definition = planned.then(() => given);
    const outputs = { key: undefined, hash: undefined, run: undefined };
    super(upperFirst(kind), name, { kind, definition, ...outputs }, target, options);
    definitions.set(this, planned);
  }
}

export type TypeArgs = Inputs<TypeDraft> & DeployArgs;
export type PermissionArgs = Inputs<PermissionDefinition> & DeployArgs;
export type StateFlowArgs = Inputs<StateFlowDefinition> & DeployArgs;
export type ExecutorArgs = Inputs<ExecutorDefinition> & DeployArgs;
export type ResolverArgs = Inputs<ResolverDefinition> & DeployArgs;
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

/** An app's machine users and sign-in settings. */
export class Auth extends MemberResource {
  constructor(name: string, args: AuthArgs, options?: pulumi.CustomResourceOptions) {
    super("auth", name, args, options);
  }
}
