// What `selvage generate` needs of a config. None of it is deployed, so none of it fails a load.
import type { ConfigFacts, GeneratorSetting } from "../../model/loaded-app.js";
import type { Field } from "../../model/manifest.js";
import { type FieldShape, isPlainObject } from "../field-metadata.js";
import type { Config } from "./config.js";
import type { RunningApp } from "./run.js";

const textOf = (value: unknown): string | undefined =>
  typeof value === "string" ? value : undefined;

function settingOf(entry: unknown): GeneratorSetting[] {
  // A generator of the user's own is an object with an id, and functions.
  if (isPlainObject(entry)) {
    const id = textOf(entry.id);
    return id && Object.values(entry).some((value) => typeof value === "function") ? [{ id }] : [];
  }
  const [id, options] = Array.isArray(entry) ? (entry as unknown[]) : [];
  if (typeof id !== "string" || !isPlainObject(options)) return [];
  if (!id.startsWith("@") && !("distPath" in options)) return [];
  return [
    { id, distPath: textOf(options.distPath), machineUserName: textOf(options.machineUserName) },
  ];
}

function attributeFields(declared: unknown): Field[] {
  return Object.entries(isPlainObject(declared) ? declared : {}).flatMap(([name, field]) => {
    if (!isPlainObject(field) || !isPlainObject(field.metadata)) return [];
    const { type, metadata } = field as unknown as FieldShape;
    if (type === "file") return [];
    const { required, array, allowedValues } = metadata;
    return [
      { name, type, required, array, values: allowedValues?.map(({ value }) => ({ value })) },
    ];
  });
}

export function configFactsOf({ configFile, exports }: RunningApp, config: Config): ConfigFacts {
  const lists = new Set(Object.values(exports.get(configFile) ?? {}).filter(Array.isArray));
  return {
    file: configFile,
    generators: [...lists].flatMap((list) => list.flatMap(settingOf)),
    machineUserAttributes: attributeFields(config.auth?.machineUserAttributes),
  };
}
