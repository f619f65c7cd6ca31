import path from "node:path";
import {
  type Diagnostic,
  formatDiagnostic,
  type SourceLocation,
  type Subject,
} from "../../model/errors.js";
import { Bundler } from "../bundle/index.js";
import type { Places } from "./places.js";
import type { RunningApp } from "./run.js";

type Locator = (path: Subject["path"]) => SourceLocation | undefined;

/** What the conversions of one app share. */
export class Context {
  readonly places: Places;
  readonly bundler: Bundler;
  /** How to find each member of the Manifest in the files, by its key. */
  readonly locators = new Map<string, Locator>();
  /** What was read besides modules. */
  readonly files: string[] = [];
  private readonly reported = new Map<string, Diagnostic>();

  constructor(readonly app: RunningApp) {
    this.places = app.places;
    this.bundler = new Bundler(
      app.heap,
      app.places.ofOffset,
      ({ severity, message, location }) => this.report(severity, message, location),
      path.dirname(app.configFile),
    );
  }

  /** A fault in something that several types share is reported once. */
  report(severity: Diagnostic["severity"], message: string, location?: SourceLocation): void {
    const diagnostic = { severity, message, ...(location && { location }) };
    this.reported.set(formatDiagnostic(diagnostic), diagnostic);
  }

  get diagnostics(): Diagnostic[] {
    return [...this.reported.values()];
  }
}
