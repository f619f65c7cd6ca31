import fs from "node:fs";
import path from "node:path";
import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import { acting, type ActingOptions, withActingOptions } from "../acting.js";
import { dirArgument, jsonOption } from "../options.js";
import { print, printData, report } from "../terminal/output.js";

interface SeedOptions extends ActingOptions {
  from?: string;
  repeat?: true;
  json?: true;
}

async function seed(directory: string, options: SeedOptions): Promise<void> {
  const folder = options.from ?? path.join(directory, "seed");
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    const message = `There is no folder ${folder}. Give the app's folder, or name the seed data's with --from.`;
    throw new SelvageError("NO_SEED_DATA", message);
  }
  const { readSeeds } = await import("../seed/read.js");
  const { Seeder } = await import("../seed/run.js");
  await acting(directory, options, async (invocation) => {
    const items = await readSeeds(folder, invocation.revision.manifest, report);
    const seeder = new Seeder(invocation, options.repeat ?? false);
    try {
      await seeder.seed(items);
    } finally {
      const { created, run, present } = seeder.counts;
      const sent = run > 0 ? ` ${run} sent with a query,` : "";
      const summary = `${created} created,${sent} ${present} already there.`;
      if (options.json) printData(JSON.stringify(seeder.counts));
      else print(summary);
    }
  });
}

export function addSeedCommand(program: Command): void {
  withActingOptions(
    program
      .command("seed")
      .description("create the seed data's records that are not there yet")
      .addArgument(dirArgument()),
  )
    .option("--from <dir>", "where the seed data is (default: DIR/seed)")
    .option("--repeat", "send again the queries that an earlier run has sent")
    .addOption(jsonOption("the counts"))
    .action(seed);
}
