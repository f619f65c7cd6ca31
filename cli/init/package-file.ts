import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { z } from "zod";
import { messageOf, SelvageError } from "../../model/errors.js";
import { PULUMI_VERSION } from "../../tools/pulumi/release.js";
import { folderAndParents, PACKAGE_ROOT } from "../../tools/system/paths.js";

const PULUMI = "@pulumi/pulumi";
const textByName = z.record(z.string(), z.string()).optional();
const packageShape = z.looseObject({
  scripts: textByName,
  dependencies: textByName,
  devDependencies: textByName,
  optionalDependencies: textByName,
});
type PackageFile = z.infer<typeof packageShape>;

function readPackage(file: string): { content: PackageFile; text: string } {
  try {
    const text = fs.readFileSync(file, "utf8").replace(/^\uFEFF/, "");
    const content: unknown = JSON.parse(text);
    const [issue] = packageShape.safeParse(content).error?.issues ?? [];
    if (issue) throw new Error([...issue.path.map(String), issue.message].join(": "));
    // Not the parser's copy, which has its keys in another order.
    return { content: content as PackageFile, text };
  } catch (cause) {
    throw new SelvageError(
      "PACKAGE_FILE_INVALID",
      `${file} cannot be read (${messageOf(cause)}): correct it and try again.`,
      { cause },
    );
  }
}

function sourceOf(name: string, content: PackageFile): string | undefined {
  return { ...content.optionalDependencies, ...content.devDependencies, ...content.dependencies }[
    name
  ];
}

/**
 * Where npm can get this copy of Selvage: the tarball or git URL that it came from, else its own
 * folder. Never a bare version, since the registry's package of that name is not ours.
 */
function selvageSource(directory: string): string {
  const owner = path.resolve(PACKAGE_ROOT, "../..");
  const ownerFile = path.join(owner, "package.json");
  const isInstalled =
    path.basename(path.dirname(PACKAGE_ROOT)) === "node_modules" && fs.existsSync(ownerFile);
  const source = (isInstalled && sourceOf("selvage", readPackage(ownerFile).content)) || "";
  if (/^(git(\+\w+|hub|lab)?|bitbucket|https?):/.test(source)) return source;
  const tarball = path.resolve(owner, source.replace(/^file:/, ""));
  const target = source.startsWith("file:") && fs.existsSync(tarball) ? tarball : PACKAGE_ROOT;
  return `file:${path.relative(directory, target)}`;
}

function installedPulumiVersion(): string {
  try {
    return (createRequire(import.meta.url)(`${PULUMI}/package.json`) as { version: string })
      .version;
  } catch {
    return PULUMI_VERSION;
  }
}

/** Whether a program in the folder finds what it imports, with no `npm install`. */
export function hasDependencies(directory: string): boolean {
  return ["selvage", PULUMI].every((name) =>
    folderAndParents(directory).some((folder) =>
      fs.existsSync(path.join(folder, "node_modules", name)),
    ),
  );
}

/** The folder's package.json with what the project needs added, and nothing in it changed. */
export function mergedPackage(
  directory: string,
  name: string,
): { text: string; scripts: Record<string, string> } {
  const file = path.join(directory, "package.json");
  const { content, text } = fs.existsSync(file)
    ? readPackage(file)
    : { content: { name, private: true, type: "module" } as PackageFile, text: "" };
  const scripts = { ...content.scripts };
  for (const command of ["start", "dev"]) scripts[command] ??= `selvage ${command}`;
  const dependencies = { ...content.dependencies };
  if (sourceOf(PULUMI, content) === undefined) {
    dependencies[PULUMI] = `~${installedPulumiVersion()}`;
  }
  if (sourceOf("selvage", content) === undefined) dependencies.selvage = selvageSource(directory);
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? 2;
  return {
    text: `${JSON.stringify({ ...content, scripts, dependencies }, null, indent)}\n`,
    scripts,
  };
}
