import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { type Diagnostic, didYouMean, type SourceLocation } from "../../model/errors.js";
import { SCHEMA_FOLDER } from "../assets.js";
import type { Position, SourcePackage } from "../evaluator/protocol.js";
import { CueFile, cueFilesIn, namesIn } from "./cue-file.js";
import type { CueModule } from "./module.js";
import type { Token } from "./scan.js";
import { schemaImportPaths, SELVAGE_PREFIX, TAILOR_PREFIX } from "./schema-packages.js";

export const PLACEHOLDER = '"{{UUID}}"';

/** A package's id, or why there is none. Neither for the standard library. */
interface Resolved {
  id?: string;
  fault?: string;
}

function isEmbedAttribute({ text }: Token, index: number, tokens: Token[]): boolean {
  return text === "@" && tokens[index + 1]?.text === "embed";
}

function within(importPath: string, prefix: string): boolean {
  return `${importPath}/`.startsWith(`${prefix}/`);
}

/** The packages that an app's entry files reach through their imports, and no others. */
export class AppSources {
  readonly faults: Diagnostic[] = [];
  private readonly packagesById = new Map<string, SourcePackage>();
  private readonly read = new Map<string, CueFile>();
  private readonly listed = new Map<string, CueFile[]>();
  /** The author's files that are in use, by the name that the evaluator knows. */
  private readonly used = new Map<string, CueFile>();
  private readonly importing: string[] = [];
  private readonly schemaPaths = schemaImportPaths();

  constructor(private readonly module: CueModule) {}

  get packages(): SourcePackage[] {
    return [...this.packagesById.values()];
  }

  get files(): string[] {
    const files = [...this.used.values()].map((file) => file.path);
    return fs.existsSync(this.module.file) ? [...files, this.module.file] : files;
  }

  locate(position: Position | undefined): SourceLocation | undefined {
    return position && this.used.get(position.file)?.locate(position);
  }

  /** Whether any of the author's files may read `key` from a struct. */
  selects(key: string): boolean {
    return [...this.used.values()].some((file) => file.text.includes(`.${key}`));
  }

  keepSpelling(names: string[]): void {
    for (const name of names) this.used.get(name)?.keepSpelling();
  }

  open(file: string): CueFile {
    const opened = this.read.get(file) ?? new CueFile(file);
    this.read.set(file, opened);
    return opened;
  }

  filesIn(folder: string): CueFile[] {
    // Each file that imports a package leads here again.
    const files = this.listed.get(folder) ?? cueFilesIn(folder).map((file) => this.open(file));
    this.listed.set(folder, files);
    return files.filter((file) => !file.header.excluded);
  }

  /** Adds a package to evaluate, and returns its id. */
  addEntry(name: string, files: CueFile[]): string {
    return this.add(`entry.invalid/${name}`, name, files, false);
  }

  addSchema(name: string): string {
    const files = this.filesIn(path.join(SCHEMA_FOLDER, name));
    return this.add(`${SELVAGE_PREFIX}/${name}`, name, files, true);
  }

  private add(id: string, name: string, files: CueFile[], schema: boolean): string {
    if (this.packagesById.has(id)) return id;
    const added: SourcePackage = { id, name, schema, files: [], imports: {} };
    this.packagesById.set(id, added);
    this.importing.push(id);
    for (const file of files) {
      const fileName = schema
        ? `${id}/${path.basename(file.path)}`
        : `./${path.relative(this.module.root, file.path)}`;
      added.files.push(file.source(fileName));
      if (!schema) this.use(fileName, file);
      for (const { path: importPath, offset } of file.header.imports) {
        const resolved = this.resolve(importPath);
        if (resolved.id !== undefined) added.imports[importPath] = resolved.id;
        if (resolved.fault !== undefined) this.fail(resolved.fault, file.locateOffset(offset));
      }
    }
    this.importing.pop();
    return id;
  }

  private use(name: string, file: CueFile): void {
    if (this.used.has(name)) return;
    this.used.set(name, file);
    for (const { offset } of file.tokens.filter(isEmbedAttribute)) {
      this.fail("@embed is not supported: write the value in CUE.", file.locateOffset(offset));
    }
    for (const { offset } of file.tokens.filter(({ text }) => text === PLACEHOLDER)) {
      this.fail(
        `${PLACEHOLDER} is a placeholder. Replace it with a UUID of your own, such as "${randomUUID()}", and then keep it: the ids of roles and records derive from it.`,
        file.locateOffset(offset),
      );
    }
  }

  private fail(message: string, location: SourceLocation): void {
    this.faults.push({ severity: "error", message, location });
  }

  private resolve(written: string): Resolved {
    const [versioned = "", qualifier] = written.split(":");
    const importPath = versioned.replace(/@v\d+$/, "");
    const name = qualifier ?? path.posix.basename(importPath);
    const unknown = `There is no package "${written}".`;
    const { root, name: moduleName } = this.module;

    if (this.schemaPaths.get(importPath) === name) return { id: this.addSchema(name) };
    if (importPath.split("/").some((part) => ["", ".", ".."].includes(part))) {
      return {
        fault: `${unknown} An import path starts with a module's name, and is never relative.`,
      };
    }
    if (moduleName !== undefined && within(importPath, moduleName)) {
      return this.resolveInModule(importPath, name, moduleName, unknown);
    }
    if (this.schemaPaths.has(`${SELVAGE_PREFIX}/${importPath}`)) {
      return { fault: `${unknown} Did you mean "${SELVAGE_PREFIX}/${importPath}"?` };
    }
    if (!importPath.includes(".")) return {};

    const ours = within(importPath, SELVAGE_PREFIX) || within(importPath, TAILOR_PREFIX);
    const vendored = (ours ? [] : ["gen", "pkg", "usr"])
      .flatMap((kind) => this.filesIn(path.join(root, "cue.mod", kind, importPath)))
      .filter((file) => file.header.packageName === name);
    if (vendored.length > 0) return this.addImported(importPath, name, vendored);

    const near = [...this.schemaPaths].filter(([, known]) => ours || known === name);
    const own =
      moduleName === undefined
        ? "Packages of your own need a cue.mod/module.cue that names the module"
        : `This module's packages start with "${moduleName}/"`;
    const guess = didYouMean(importPath, new Map(near).keys());
    const advice = ` ${own}, and other modules are read only from cue.mod/pkg.`;
    return { fault: unknown + guess + (ours ? "" : advice) };
  }

  private resolveInModule(
    importPath: string,
    name: string,
    moduleName: string,
    unknown: string,
  ): Resolved {
    // A package also has the files of that name in each folder above it, up to the module's root.
    let folder = this.module.root;
    let reached = moduleName;
    const files = this.filesIn(folder);
    for (const part of importPath.slice(moduleName.length).split("/").slice(1)) {
      const siblings = namesIn(folder).filter((entry) => !entry.endsWith(".cue"));
      const match = siblings.find((sibling) => sibling.normalize() === part.normalize());
      if (match === undefined) {
        return {
          fault: `${unknown} "${reached}" has no folder "${part}".${didYouMean(part, siblings)}`,
        };
      }
      folder = path.join(folder, match);
      reached += `/${part}`;
      files.push(...this.filesIn(folder));
    }
    const here = new Set(this.filesIn(folder).flatMap((file) => file.header.packageName ?? []));
    if (here.has(name)) {
      const members = files.filter((file) => file.header.packageName === name);
      return this.addImported(importPath, name, members);
    }
    const options = [...here].map((other) => `"${importPath}:${other}"`).join(" or ");
    const guess = options === "" ? "" : ` Did you mean ${options}?`;
    return { fault: `${unknown} No file in that folder says "package ${name}".${guess}` };
  }

  private addImported(importPath: string, name: string, files: CueFile[]): Resolved {
    const id = `${importPath}:${name}`;
    if (!this.importing.includes(id)) return { id: this.add(id, name, files, false) };
    const cycle = [...this.importing.slice(this.importing.indexOf(id)), id];
    return { fault: `Packages cannot import each other in a circle: ${cycle.join(" → ")}.` };
  }
}
