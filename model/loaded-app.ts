// What a loader gives, in either language.
import type { Diagnostic, Locate } from "./errors.js";
import type { Field, Manifest } from "./manifest.js";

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
  /** Called if another process takes over the rest of the load, which leaves this one free. */
  onIdle?: () => void;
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
