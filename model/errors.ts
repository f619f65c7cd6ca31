import { distance } from "fastest-levenshtein";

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

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}
