import type { Command } from "commander";
import { loadAndWarn } from "../load.js";
import { dirArgument } from "../options.js";
import { printData, report } from "../terminal/output.js";

export function addSchemaCommand(program: Command): void {
  program
    .command("schema")
    .description("print the app's GraphQL schema as SDL, without a database")
    .addArgument(dirArgument())
    .action(async (directory: string) => {
      const [{ manifest }, { printSchema }, { buildSchema }, { permissionsOf }] = await Promise.all(
        [
          loadAndWarn(directory),
          import("graphql"),
          import("../../runtime/graphql/schema.js"),
          import("../../runtime/revisions/revision.js"),
        ],
      );
      const { databases = [], resolvers = [] } = manifest.app.external ?? {};
      const external = [...databases, ...resolvers].join(", ");
      if (external) report(`warning: What other apps own is left out: ${external}.`);
      printData(printSchema(buildSchema(manifest, permissionsOf(manifest))));
    });
}
