import type { ConfigFacts } from "../../model/loaded-app.js";
import type { Field, Manifest } from "../../model/manifest.js";
import { fieldOf, TypeIndex } from "../../model/relations.js";
import { indent, propertyName, quote, valueType } from "../../model/typescript-types.js";

function profileFields({ auth, types }: Manifest, list: "attributes" | "attributeList"): Field[] {
  const profile = auth?.userProfile;
  const type = profile && new TypeIndex(types).find(profile.namespace, profile.type);
  return type ? (profile[list] ?? []).flatMap((name) => fieldOf(type, name) ?? []) : [];
}

/** A null attribute is one that the user lacks. */
function attribute(field: Field): string {
  const type = valueType({ ...field, required: true });
  return `${propertyName(field.name)}${field.required ? "" : "?"}: ${type};`;
}

/** Machine users may hold attributes that nothing declares. */
function undeclared({ auth }: Manifest, declared: Field[]): string[] {
  const types = new Map<string, Set<string>>();
  for (const [name, value] of (auth?.machineUsers ?? []).flatMap((user) =>
    Object.entries(user.attributes ?? {}),
  )) {
    if (declared.some((field) => field.name === name)) continue;
    const type = Array.isArray(value) ? `${typeof (value[0] ?? "")}[]` : typeof value;
    types.set(name, (types.get(name) ?? new Set<string>()).add(type));
  }
  return [...types].map(([name, all]) => `${propertyName(name)}?: ${[...all].join(" | ")};`);
}

/** `sdk` is the name that the app imports the SDK by. */
export function typings(manifest: Manifest, config: ConfigFacts, sdk: string): string[] {
  const named = manifest.auth?.userProfile
    ? profileFields(manifest, "attributes")
    : config.machineUserAttributes;
  const listed = profileFields(manifest, "attributeList");
  const hasFixedLength = listed.length > 0 && listed.every((one) => one.required && !one.array);
  const ids = hasFixedLength ? `[${listed.map(() => "string").join(", ")}]` : "string[]";
  const interfaces = {
    // Types and not values, which may come from the environment and do not belong in a repository.
    Env: Object.entries(manifest.app.env ?? {}).map(
      ([name, value]) => `${propertyName(name)}: ${typeof value};`,
    ),
    AttributeMap: [...named.map(attribute), ...undeclared(manifest, named)],
    AttributeList: [`__tuple?: ${ids};`],
  };
  // An empty interface would add nothing but a linter's complaint.
  const body = Object.entries(interfaces).flatMap(([name, members]) =>
    members.length === 0 ? [] : [`interface ${name} {`, ...indent(members), "}"],
  );
  return [`import ${quote(sdk)};`, "", `declare module ${quote(sdk)} {`, ...indent(body), "}"];
}
