import type { AuthDefinition, UserProfile } from "../manifest.js";
import { fieldOf, type TypeIndex } from "../relations.js";
import { noSuchType } from "./references.js";
import { checkPlainName, repeated, type Reporter } from "./reporter.js";
import { noSuchField } from "./type.js";

export function checkAuth(auth: AuthDefinition, report: Reporter): void {
  checkPlainName("auth name", auth.name, report);
  for (const name of repeated((auth.machineUsers ?? []).map((user) => user.name))) {
    report.at("machineUsers", name).error(`Two machine users are named "${name}".`);
  }
}

export function checkUserProfile(index: TypeIndex, profile: UserProfile, report: Reporter): void {
  const type = index.find(profile.namespace, profile.type);
  if (type?.namespace !== profile.namespace) {
    report.error(`The user profile is wrong: ${noSuchType(index, profile.type)}`);
    return;
  }
  const { usernameField, attributes = [], attributeList = [] } = profile;
  for (const name of [usernameField, ...attributes, ...attributeList]) {
    if (!fieldOf(type, name)) report.error(`The user profile is wrong: ${noSuchField(type, name)}`);
  }
}
