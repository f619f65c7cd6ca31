import fs from "node:fs";
import path from "node:path";
import { type Diagnostic, didYouMean, SelvageError } from "../../model/errors.js";
import type { ConfigFacts, GeneratorSetting } from "../../model/loaded-app.js";
import type { Manifest } from "../../model/manifest.js";
import { decodeSource } from "../../model/source-text.js";
import { loadDeclaredApp } from "../../provider/load-app.js";
import { seededTypes } from "../seed/types.js";
import { enumConstants } from "./enum-constants.js";
import { fileUtils } from "./file-utils.js";
import { kyselyTypes } from "./kysely-type.js";
import { isWithin, type Output, projectOf, writeOutputs } from "./outputs.js";
import { dataFileOf, seedLoader } from "./seed.js";
import { typings } from "./typings.js";

export interface GenerateOptions {
  /** Files to write, from the working directory, beside those that the config lists. */
  kyselyType?: string;
  enumConstants?: string;
  force?: boolean;
}

export interface Generated {
  changed: string[];
  warnings: Diagnostic[];
  /** The files that the app was loaded from. */
  sources: string[];
}

type Generate = (manifest: Manifest, target: string, setting?: GeneratorSetting) => Output[];

const TAILOR_SDK = "@tailor-platform/sdk";
const TYPINGS_FILE = "selvage-env.d.ts";

function invalid(message: string): SelvageError {
  return new SelvageError("GENERATOR_INVALID", message);
}

function oneFile(write: (manifest: Manifest) => string[]): Generate {
  return (manifest, file) => {
    if (/\.[cm]?ts$/.test(file)) return [{ file, lines: write(manifest) }];
    throw invalid(`${file} is to hold TypeScript, so its name must end in .ts.`);
  };
}

const seed: Generate = (manifest, folder, setting) => {
  const name = setting?.machineUserName;
  const names = manifest.auth?.machineUsers?.map((user) => user.name) ?? [];
  if (name !== undefined && !names.includes(name) && !manifest.app.external?.auth) {
    throw invalid(`The seed generator names no machine user: "${name}".${didYouMean(name, names)}`);
  }
  return [
    { file: path.join(folder, "exec.mjs"), lines: seedLoader(manifest, name) },
    ...seededTypes(manifest).map((type) => ({ file: path.join(folder, "data", dataFileOf(type)) })),
  ];
};

const GENERATORS = new Map<string, Generate>([
  ["@tailor-platform/kysely-type", oneFile(kyselyTypes)],
  ["@tailor-platform/enum-constants", oneFile(enumConstants)],
  ["@tailor-platform/file-utils", oneFile(fileUtils)],
  ["@tailor-platform/seed", seed],
]);

/** A repository of several apps writes `./apps/shop/…` in `apps/shop`'s own config. */
function resolveTarget(distPath: string, folder: string): string {
  const fromHere = path.resolve(distPath);
  const startsAbove = isWithin(process.cwd(), folder) && isWithin(folder, fromHere);
  return startsAbove ? fromHere : path.resolve(folder, distPath);
}

function configOutputs(manifest: Manifest, config: ConfigFacts, warnings: Diagnostic[]): Output[] {
  const folder = path.dirname(config.file);
  const listed = config.generators.flatMap((setting) => {
    const { id, distPath } = setting;
    const generate = GENERATORS.get(id);
    if (!generate) {
      const message = `The generator ${JSON.stringify(id)} is not run.${didYouMean(id, [...GENERATORS.keys()])}`;
      warnings.push({ severity: "warning", message, location: { file: config.file } });
      return [];
    }
    if (!distPath) throw invalid(`${config.file}: The generator "${id}" needs a distPath.`);
    return generate(manifest, resolveTarget(distPath, folder), setting);
  });
  const sdk = decodeSource(fs.readFileSync(config.file)).includes(TAILOR_SDK)
    ? TAILOR_SDK
    : "selvage";
  const lines = typings(manifest, config, sdk);
  return [...listed, { file: path.join(folder, TYPINGS_FILE), lines }];
}

export async function generate(directory: string, options: GenerateOptions): Promise<Generated> {
  // Resolvers and executors import what is about to be written, so they may not load yet.
  const app = await loadDeclaredApp(directory, { typesOnly: true });
  const { manifest, config, warnings } = app;
  const flagged = (
    [
      [options.kyselyType, kyselyTypes],
      [options.enumConstants, enumConstants],
    ] as const
  ).flatMap(([file, write]) => (file ? oneFile(write)(manifest, path.resolve(file)) : []));
  const outputs = [...(config ? configOutputs(manifest, config, warnings) : []), ...flagged];
  if (outputs.length === 0) {
    throw invalid(
      "A CUE app lists no generators: give --kysely-type FILE or --enum-constants FILE.",
    );
  }
  const project = projectOf(config ? path.dirname(config.file) : fs.realpathSync(directory));
  // What the user typed may also lie in the folder where they typed it.
  const rootsOf = (output: Output): string[] =>
    flagged.includes(output) ? [project, process.cwd()] : [project];
  const changed = writeOutputs(outputs, rootsOf, options.force ?? false);
  return { changed, warnings, sources: app.files };
}
