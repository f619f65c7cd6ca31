import { distance } from "fastest-levenshtein";
import type { Field, Manifest } from "./manifest.js";

/** A failure that the user can act on. Its message is shown as it is, without a stack trace. */
export class SelvageError extends Error {
  override readonly name: string = "SelvageError";

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export interface SourceLocation {
  /** Relative to the working directory. */
  file: string;
  line?: number;
  column?: number;
}

export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  location?: SourceLocation;
}

/** A place in a Manifest, which a loader can turn into a place in a file. */
export interface Subject {
  /** A member's key, or `app`. */
  key: string;
  /** Keys of the definition; a list item goes by its name if it has one, else by its position. */
  path: (string | number)[];
}

/** A fault found in a Manifest, which knows nothing of files. */
export interface Finding {
  severity: Diagnostic["severity"];
  message: string;
  subject: Subject;
}

export type Locate = (subject: Subject) => SourceLocation | undefined;

/** Where a namespace keeps its migrations. */
export interface MigrationFolder {
  namespace: string;
  /** An absolute path. */
  directory: string;
  machineUser?: string;
}

export interface GeneratorSetting {
  id: string;
  distPath?: string;
  machineUserName?: string;
}

/** What a TypeScript config says that matters only to generated code. */
export interface ConfigFacts {
  /** An absolute path. */
  file: string;
  generators: GeneratorSetting[];
  machineUserAttributes: Field[];
}

export interface LoadOptions {
  /** Leaves the files of resolvers, executors, workflows and flows unread. Not for deploying. */
  typesOnly?: boolean;
}

/** A vault that holds these keys and no others. It is never part of a Manifest. */
export interface DeclaredVault {
  name: string;
  /** One with no value stops a deploy, unless it is `optional`: then it is left as it is. */
  secrets: { key: string; value?: string; optional?: boolean }[];
}

export interface LoadedApp {
  manifest: Manifest;
  warnings: Diagnostic[];
  /** Absolute paths of the user's files that the Manifest was made from. */
  files: string[];
  config?: ConfigFacts;
  locate?: Locate;
  migrationFolders?: MigrationFolder[];
  vaults?: DeclaredVault[];
}

export function formatDiagnostic({ severity, message, location }: Diagnostic): string {
  const place = [location?.file, location?.line, location?.column].filter(
    (part) => part !== undefined,
  );
  return `${place.length > 0 ? `${place.join(":")}: ` : ""}${severity}: ${message}`;
}

/** An app that cannot be loaded, with every fault found. */
export class LoadError extends SelvageError {
  override readonly name: string = "LoadError";

  constructor(readonly diagnostics: Diagnostic[]) {
    super("INVALID_APP", diagnostics.map(formatDiagnostic).join("\n"));
  }
}

/** The candidate that `name` most resembles, unless none is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  let nearest: string | undefined;
  let least = Math.max(2, Math.ceil(name.length / 2)) + 1;
  for (const candidate of candidates) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [nearest, least] = [candidate, edits];
  }
  return nearest;
}

/** A sentence to append to a message about an unknown name, or nothing. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const nearest = nearestName(name, candidates);
  return nearest === undefined ? "" : ` Did you mean "${nearest}"?`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
