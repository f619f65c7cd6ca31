// The TypeScript files of a new migration.
import type { Field } from "../../model/manifest.js";
import { indent, kyselyTable, quote } from "../../model/typescript-types.js";
import type { FieldSnapshot, Snapshot } from "./snapshot.js";

export interface Breaking {
  typeName: string;
  fieldName: string;
  field: FieldSnapshot;
  kind: "required" | "unique" | "enum" | "target";
  reason: string;
  /** Enum values. */
  removed?: string[];
}

/** A snapshot knows no members, so an object, or a list of them, is typed as its JSON text. */
function fieldOf([name, { type, array, required, allowedValues }]: [string, FieldSnapshot]): Field {
  if (type === "nested") return { name, type: "string", required };
  return { name, type, array, required, values: allowedValues?.map((value) => ({ value })) };
}

export function databaseTypes(relaxed: Snapshot): string {
  const tables = Object.values(relaxed).flatMap(({ name, fields }) =>
    indent(kyselyTable(name, Object.entries(fields).map(fieldOf))),
  );
  return [
    "// Generated: the tables as they stand while migrate.ts runs.",
    'import type { ColumnType, Transaction as KyselyTransaction } from "kysely";',
    "",
    "interface Database {",
    ...tables,
    "}",
    "",
    "export type Transaction = KyselyTransaction<Database>;",
    "",
  ].join("\n");
}

/** It is left in comments: only the author knows the right values, and a guess would be stored. */
function suggestion({ typeName, fieldName, field, kind, removed = [] }: Breaking): string[] {
  const [table, column] = [quote(typeName), quote(fieldName)];
  const update = (where: string): string[] => [
    "await trx",
    `  .updateTable(${table})`,
    `  .set({ ${fieldName}: VALUE })`,
    `  .where(${column}, ${where})`,
    "  .execute();",
  ];
  switch (kind) {
    case "required":
      return update('"is", null');
    case "enum":
      return update(`${field.array ? '"&&"' : '"in"'}, [${removed.map(quote).join(", ")}]`);
    case "target":
      return update(
        `"not in", trx.selectFrom(${quote(field.foreignKeyType ?? "")}).select(${quote(field.foreignKeyField ?? "id")})`,
      );
    case "unique":
      return [
        "const repeated = await trx",
        `  .selectFrom(${table})`,
        `  .select(${column})`,
        `  .groupBy(${column})`,
        '  .having((eb) => eb.fn.countAll(), ">", 1)',
        "  .execute();",
      ];
  }
}

export function scriptTemplate(breaking: Breaking[]): string {
  const parts = breaking.map((change) =>
    [`${change.typeName}.${change.fieldName}: ${change.reason}.`, ...suggestion(change)]
      .map((line) => `  // ${line}\n`)
      .join(""),
  );
  return `import type { Transaction } from "./db";

// Make the stored rows fit each change. If any row is left that does not, the deploy stops and
// nothing that this script did is kept.
export async function main(trx: Transaction): Promise<void> {
${parts.join("\n")}}
`;
}
