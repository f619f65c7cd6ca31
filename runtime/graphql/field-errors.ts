import type { ErrorCode } from "../errors.js";

export interface FieldIssue {
  code: ErrorCode;
  message: string;
  /** Goes on from the root field's key. */
  path?: string[];
  /** The author's file and line. */
  place?: string;
}

/** A root field's failure, where a client is given an error for each issue. */
export class FieldErrors extends Error {
  readonly code: ErrorCode;

  constructor(readonly issues: [FieldIssue, ...FieldIssue[]]) {
    super(
      issues
        .map(({ message, path }) => (path ? `${path.join(".")}: ${message}` : message))
        .join("\n"),
    );
    this.code = issues[0].code;
  }
}
