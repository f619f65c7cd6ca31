import { fieldTypeName, FILTER_PREFIXES, rootNames, typeNames } from "../api-names.js";
import type { Field, PermissionDefinition, TypeDefinition } from "../manifest.js";
import { BUCKETS } from "../time-buckets.js";
import { helperNames } from "./helper-names.js";
import type { Reporter } from "./reporter.js";

const BUILT_IN_TYPES = [
  ...["Query", "Mutation", "PageInfo", "OrderDirectionEnum"],
  ...["ID", "String", "Int", "Float", "Boolean", "Date", "DateTime", "Time", "Decimal"],
  ...Object.values(FILTER_PREFIXES).map((scalar) => `${scalar}Filter`),
];

function checkBucketClashes({ name, fields, settings }: TypeDefinition, report: Reporter): void {
  const scalars = fields.filter((field) => !field.array && field.type !== "nested");
  const hasTimes = scalars.some(({ type }) => type === "date" || type === "datetime");
  if (!settings?.aggregation || !hasTimes) return;
  for (const field of scalars.filter((one) => Object.hasOwn(BUCKETS, one.name))) {
    report
      .at("fields", field.name)
      .warning(
        `The field "${field.name}" takes the place of that time bucket in the aggregates of ${name}. Rename it to have both.`,
      );
  }
}

/** One schema holds every namespace of an app, so generated names must differ across them all. */
export function checkApiClashes(
  types: TypeDefinition[],
  permissions: PermissionDefinition[],
  reporterFor: (type: TypeDefinition) => Reporter,
): void {
  const typeOwners = new Map(BUILT_IN_TYPES.map((name) => [name, "the API itself"]));
  const queryOwners = new Map<string, string>();
  const claim = (
    owners: Map<string, string>,
    name: string,
    owner: string,
    report: Reporter,
  ): boolean => {
    const other = owners.get(name);
    if (other === undefined) owners.set(name, owner);
    else report.error(`${owner} and ${other} both need the GraphQL name "${name}": rename one.`);
    return other === undefined;
  };
  const claimFields = (type: string, fields: Field[], path: string[], report: Reporter): void => {
    for (const field of fields) {
      if (field.type !== "enum" && field.type !== "nested") continue;
      const inner = [...path, field.name];
      const here = report.at("fields", field.name);
      const name = fieldTypeName(type, inner);
      const owner = [type, ...inner].join(".");
      if (claim(typeOwners, name, owner, here)) claimFields(type, field.fields ?? [], inner, here);
    }
  };
  const distinct = types.filter((type) => {
    const owner = `${type.namespace}/${type.name}`;
    const report = reporterFor(type);
    const { get, list } = rootNames(type);
    const names = Object.values({ ...typeNames(type) });
    return (
      names.every((name) => claim(typeOwners, name, owner, report)) &&
      // A plural that equals its own singular is reported with the type.
      [...new Set([get, list])].every((name) => claim(queryOwners, name, owner, report))
    );
  });
  for (const type of distinct) claimFields(type.name, type.fields, [], reporterFor(type));
  for (const type of distinct) checkBucketClashes(type, reporterFor(type));

  for (const { kind, name, owner, type, path } of helperNames(distinct, permissions)) {
    const owners = kind === "type" ? typeOwners : queryOwners;
    const other = owners.get(name);
    if (other === undefined) owners.set(name, owner);
    else if (other !== owner) {
      const outcome =
        kind === "type"
          ? `one of the two gains a suffix, as in "${name}_2"`
          : "the former is left out";
      reporterFor(type)
        .at(...path)
        .warning(
          `The GraphQL name "${name}" is wanted by ${owner} and by ${other}, so ${outcome}.`,
        );
    }
  }
}
