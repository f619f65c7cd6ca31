import { GRAPHQL_NAME } from "../api-names.js";
import type { Finding } from "../errors.js";
import type { Manifest } from "../manifest.js";
import { keyOf, type Member, memberKey, membersOf } from "../members.js";
import { TypeIndex } from "../relations.js";
import { checkApiClashes } from "./api-clashes.js";
import { checkApp } from "./app.js";
import { checkAuth, checkUserProfile } from "./auth.js";
import { checkExecutor } from "./executor.js";
import { checkFutilePolicies } from "./futile-policies.js";
import { checkLogicReferences } from "./logic-references.js";
import { checkPermission } from "./permission.js";
import { checkReferences, noSuchType } from "./references.js";
import { checkPlainName, repeated, Reporter } from "./reporter.js";
import { checkService } from "./service.js";
import { checkFlowsTogether, checkStateFlow } from "./state-flow.js";
import { checkType, checkTypeRenames } from "./type.js";
import { checkWorkflow } from "./workflow.js";

function checkAlone(member: Member, index: TypeIndex, report: Reporter): void {
  const { kind, definition } = member;
  if (kind !== "auth") checkPlainName("namespace", definition.namespace, report.at("namespace"));
  switch (kind) {
    case "type":
      checkType(definition, report);
      break;
    case "permission":
      checkPermission(definition, index.find(definition.namespace, definition.name), report);
      break;
    case "stateFlow":
      checkStateFlow(definition, report);
      break;
    case "executor":
      checkExecutor(definition, report);
      break;
    case "workflow":
      checkWorkflow(definition, report);
      break;
    case "service":
      checkService(definition, report);
      break;
    case "resolver":
      if (!GRAPHQL_NAME.test(definition.name)) {
        report.error(`The resolver name ${JSON.stringify(definition.name)} is not a GraphQL name.`);
      }
      break;
    case "sql":
      checkPlainName("name", definition.name, report);
      break;
    case "auth":
      checkAuth(definition, report);
  }
}

/** What can be checked of one member without the rest of its app. */
export function checkMember(member: Member): Finding[] {
  const findings: Finding[] = [];
  const report = new Reporter(findings, { key: keyOf(member), path: [] });
  checkAlone(member, new TypeIndex([]), report);
  if (member.kind === "type") checkTypeRenames([member.definition], () => report);
  return findings;
}

export function checkManifest(manifest: Manifest): Finding[] {
  const { app, auth, types } = manifest;
  const findings: Finding[] = [];
  const about = (key: string): Reporter => new Reporter(findings, { key, path: [] });
  const index = new TypeIndex(types);
  const members = membersOf(manifest);
  const duplicates = repeated(members.map(keyOf));
  const external = app.external?.databases ?? [];

  checkApp(app, about("app"));
  for (const key of duplicates) about(key).error("It is declared more than once.");
  for (const member of members) checkAlone(member, index, about(keyOf(member)));
  for (const type of types) {
    const report = about(memberKey("type", type));
    if (external.includes(type.namespace)) {
      report.error(`The namespace "${type.namespace}" is external, so it cannot have types here.`);
    }
    checkReferences(index, type, report);
  }
  checkTypeRenames(types, (type) => about(memberKey("type", type)));
  for (const permission of manifest.permissions) {
    if (index.find(permission.namespace, permission.name)?.namespace !== permission.namespace) {
      about(memberKey("permission", permission)).error(noSuchType(index, permission.name));
    }
  }
  checkFutilePolicies(manifest, index, about);
  checkFlowsTogether(manifest, index, about);
  checkLogicReferences(manifest, about);
  if (auth?.userProfile && !external.includes(auth.userProfile.namespace)) {
    checkUserProfile(index, auth.userProfile, about(memberKey("auth", auth)).at("userProfile"));
  }
  if (duplicates.length === 0) {
    const served = types.filter((type) => !app.unlisted?.databases?.includes(type.namespace));
    checkApiClashes(served, manifest.permissions, (type) => about(memberKey("type", type)));
  }
  return findings;
}
