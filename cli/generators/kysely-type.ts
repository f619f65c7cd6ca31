import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { docComment, indent, kyselyTable, propertyName } from "../../model/typescript-types.js";
import { PACKAGE_ROOT } from "../../tools/system/paths.js";

const GET_DB = `export type DB<Name extends keyof Namespace = keyof Namespace> = Kysely<Namespace[Name]>;

declare const tailordb: { Client: new (options: { namespace: string }) => Client };

/** Needs the global \`tailordb\`, which it reads when it is called. */
export function getDB<Name extends keyof Namespace & string>(
  namespace: Name,
  config?: Omit<KyselyConfig, "dialect">,
): DB<Name> {
  if (typeof tailordb === "undefined") {
    throw new Error("getDB works only in a deployed function, or with a mock of tailordb.");
  }
  const dialect = new TailordbDialect(new tailordb.Client({ namespace }));
  return new Kysely<Namespace[Name]>({ ...config, dialect });
}`;

/** Copied and not imported, so that it is typed against the app's own Kysely and needs no Selvage. */
function dialectSource(): string {
  const source = fs.readFileSync(path.join(PACKAGE_ROOT, "sdk/kysely.ts"), "utf8");
  return source
    .slice(source.indexOf("import {"))
    .replace("type Kysely,", "Kysely,")
    .replace("export class", "class");
}

export function kyselyTypes({ types }: Manifest): string[] {
  const namespaces = [...new Set(types.map((type) => type.namespace))].flatMap((namespace) => {
    const tables = types
      .filter((type) => type.namespace === namespace)
      .flatMap(({ name, description, fields }) => [
        ...docComment(description),
        ...kyselyTable(name, [ID_FIELD, ...fields]),
      ]);
    return [`${propertyName(namespace)}: {`, ...indent(tables), "};"];
  });
  return [
    `import type { ${types.length > 0 ? "ColumnType, " : ""}KyselyConfig } from "kysely";`,
    dialectSource(),
    "export interface Namespace {",
    ...indent(namespaces),
    "}",
    "",
    GET_DB,
  ];
}
