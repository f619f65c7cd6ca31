import { type Diagnostic, type Finding, LoadError, type Locate } from "./errors.js";
import { labelOf } from "./members.js";

/** Returns the warnings among `findings`, or throws them all if one is an error. */
export function settleFindings(findings: Finding[], locate?: Locate): Diagnostic[] {
  const diagnostics = findings.map(({ severity, message, subject }) => {
    const location = locate?.(subject);
    return {
      severity,
      message: `${labelOf(subject.key)}: ${message}`,
      ...(location && { location }),
    };
  });
  if (diagnostics.some(({ severity }) => severity === "error")) throw new LoadError(diagnostics);
  return diagnostics;
}
