// The source files that declare pulled types.
import type { Field } from "../../model/manifest.js";
import { cueType } from "../retained/cue-declaration.js";
import { typeScriptType } from "../retained/typescript-declaration.js";
import type { PulledType } from "./table-type.js";

export interface PulledFiles {
  /** The one that holds the types, as a path and a text. */
  types: [string, string];
  /** What makes an app of it, for a folder that has none. */
  app: [string, string][];
}

const ACCESS_NOTE =
  '// Only users whose role is "ADMIN" may use these types, until you say otherwise.';

export function typeScriptFiles(app: string, schema: string, pulled: PulledType[]): PulledFiles {
  const declarations = pulled.map(({ type, defaults }) =>
    typeScriptType(type, {
      field: (field: Field) => {
        const value = defaults.get(field)?.typeScript;
        return value === undefined ? [] : [`.hooks({ create: ({ value }) => value ?? ${value} })`];
      },
      type: [
        ...(type.renamedFrom ? [`.renamedFrom(${JSON.stringify(type.renamedFrom)})`] : []),
        ".permission(records)",
        ".gqlPermission(operations)",
      ].map((call) => `\n  ${call}`),
    }),
  );
  const types = `import { db, type TailorTypeGqlPermission, type TailorTypePermission } from "selvage";

${ACCESS_NOTE}
const admins = { conditions: [[{ user: "role" }, "=", "ADMIN"]], permit: true } as const;
const records: TailorTypePermission = {
  create: [admins],
  read: [admins],
  update: [admins],
  delete: [admins],
};
const operations: TailorTypeGqlPermission = [{ ...admins, actions: "all" }];

${declarations.join("\n\n")}
`;
  const config = `import { defineAuth, defineConfig, t } from "selvage";

export default defineConfig({
  name: ${JSON.stringify(app)},
  db: { ${JSON.stringify(schema)}: { files: ["./types/*.ts"] } },
  auth: defineAuth("main", {
    machineUserAttributes: { role: t.string() },
    machineUsers: { admin: { attributes: { role: "ADMIN" } } },
  }),
});
`;
  return { types: ["types/pulled.ts", types], app: [["selvage.config.ts", config]] };
}

export function cueFiles(app: string, schema: string, pulled: PulledType[]): PulledFiles {
  const declarations = pulled.map(({ type, defaults }) =>
    cueType(type, {
      field: (field: Field) => {
        const value = defaults.get(field)?.cel;
        const expression = JSON.stringify(`_value == null ? ${value ?? ""} : _value`);
        return value === undefined ? [] : [`Hooks: CreateExpr: ${expression}`];
      },
      type: [
        ...(type.renamedFrom ? [`RenamedFrom: ${JSON.stringify(type.renamedFrom)}`] : []),
        "Permission: _pulledRecords",
        'GqlPermission: [_pulledAdmins & {Actions: ["all"]}]',
      ],
    }),
  );
  const types = `package types

import "selvage.dev/schema/tailordb"

${ACCESS_NOTE}
_pulledAdmins: {
\tConditions: [{Left: UserField: "role", Operator: "=", Right: Value: "ADMIN"}]
\tPermit: tailordb.#Permit.Allow
}
_pulledRecords: {Create: [_pulledAdmins], Read: Create, Update: Create, Delete: Create}

${declarations.join("\n\n")}
`;
  const namespace = JSON.stringify(schema);
  const workspace = `package app

import (
\t"selvage.dev/schema/application"
\t"selvage.dev/schema/auth"
\t"selvage.dev/schema/common"
\t"selvage.dev/schema/tailordb"
\t"selvage.dev/schema/v2"

\t"app.example/${app}/types"
)

v2.#Workspace & {
\tApps: [application.#Spec & {
\t\tName: ${JSON.stringify(app)}
\t\tAuth: Namespace: "main"
\t\tSubgraphs: [{Type: common.#TailorDB, Name: ${namespace}}]
\t}]

\tServices: [
\t\ttailordb.#Spec & {
\t\t\tNamespace: ${namespace}
\t\t\tTypes: [
${pulled.map(({ type }) => `\t\t\t\ttypes.${type.name},`).join("\n")}
\t\t\t]
\t\t},
\t\tauth.#Spec & {
\t\t\tNamespace: "main"
\t\t\tMachineUsers: [{Name: "admin", AttributeMap: role: "ADMIN"}]
\t\t},
\t]
}
`;
  const module = `module: "app.example/${app}"\nlanguage: version: "v0.9.0"\n`;
  return {
    types: ["types/pulled.cue", types],
    app: [
      ["workspace.cue", workspace],
      ["cue.mod/module.cue", module],
    ],
  };
}
