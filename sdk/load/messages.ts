import type { Diagnostic } from "../../model/errors.js";
import type { LoadedApp } from "../../model/loaded-app.js";
import type { FileSet } from "../config.js";
import type { CompiledApp } from "./compile.js";
import type { Discovery } from "./discover.js";

/** A part of the config that names files. */
export interface Section extends FileSet {
  kind: "db" | "resolver" | "stateflow" | "executor" | "workflow";
  /** Absent for executors and workflows. */
  namespace?: string;
}

export interface AppSources {
  compiled: CompiledApp;
  /** The compiled modules in order, the config first. */
  modules: string[];
  sections: (Section & Discovery)[];
}

/** What the loader asks of the process that runs the app's code. */
export interface Questions {
  sections: Section[];
  /** Its `files` are only those that are not modules. */
  app: LoadedApp;
}

export interface Question {
  about: keyof Questions;
  sources: AppSources;
  /** The process may have been started before these last changed. */
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export type Answer = { result: unknown } | { diagnostics: Diagnostic[] } | { failure: Error };
