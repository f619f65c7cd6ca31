import { type Diagnostic, formatDiagnostic, LoadError } from "../model/errors.js";
import type { CueValue } from "./cue-value.js";
import type { Position } from "./evaluator/protocol.js";
import type { AppSources } from "./sources/app-sources.js";

/** Collects diagnostics. A value that many types share is reported once. */
export class Report {
  private readonly found = new Map<string, Diagnostic>();

  constructor(readonly sources: Pick<AppSources, "locate">) {}

  get diagnostics(): Diagnostic[] {
    return [...this.found.values()];
  }

  get failed(): boolean {
    return this.diagnostics.some(({ severity }) => severity === "error");
  }

  add(
    severity: Diagnostic["severity"],
    at: Position | undefined,
    label: string,
    text: string,
  ): void {
    const location = this.sources.locate(at);
    const key = formatDiagnostic({ severity, message: text, location });
    const message = label === "" ? text : `${label}: ${text}`;
    if (!this.found.has(key))
      this.found.set(key, { severity, message, ...(location && { location }) });
  }

  error(value: CueValue, text: string): void {
    this.add("error", value.position, value.label, text);
  }

  warning(value: CueValue, text: string): void {
    this.add("warning", value.position, value.label, text);
  }

  throwIfFailed(): void {
    if (this.failed) throw new LoadError(this.diagnostics);
  }
}
