// The messages that pass between the loader and the Go program in ../wasm.

export interface SourceFile {
  name: string;
  text: string;
  /** The text before its old strings were respelled, in case it was current CUE after all. */
  original?: string;
}

export interface SourcePackage {
  /** Its one canonical import path. */
  id: string;
  name: string;
  /** One of Selvage's own. */
  schema: boolean;
  files: SourceFile[];
  /** Package ids, by import path as written. */
  imports: Record<string, string>;
}

export interface Request {
  packages: SourcePackage[];
  /** The ids of the packages to evaluate. */
  entries: string[];
  languageVersion?: string;
  /** Keys that our definitions derive, and that need no evaluating. */
  unread: string[];
  /** Evaluates with our definitions emptied, which gives just what the author wrote. */
  unchecked?: boolean;
}

/** The column counts bytes. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

export interface Fault {
  message: string;
  path?: string[];
  positions?: Position[];
  /** A reference to something that does not exist. */
  unknown?: { owner?: string; name: string; candidates: string[] };
}

export type ScalarKind = "string" | "int" | "float" | "bool" | "bytes" | "null";

export interface CueNode {
  kind: ScalarKind | "struct" | "list" | "incomplete" | "fault";
  /** Absent for what only our packages say. */
  at?: Position;
  /** A scalar's value, or the CUE text of an incomplete one. */
  value?: string | number | boolean | null;
  members?: { key: string; node: CueNode }[];
  items?: CueNode[];
  faults?: Fault[];
}

export interface StructShape {
  form: "struct";
  keys?: { name: string; required?: boolean; shape: Shape }[];
  /** What any other key holds. */
  element?: Shape;
  open?: boolean;
}

/** The outline of a definition in our packages. A scalar's name is a CUE type, or `_` for any. */
export type Shape =
  | StructShape
  | { form: "list"; element: Shape }
  | { form: "choice"; alternatives: Shape[] }
  | { form: "reference" | "scalar"; name: string }
  | { form: "constant"; name?: string };

export interface Evaluation {
  /** One for each entry, unless there are faults. */
  values: CueNode[];
  /** Syntax errors. */
  faults: Fault[];
  /** By name, as in `tailordb.#Type`. */
  shapes: Record<string, Shape>;
  /** The files whose original text was used. */
  unrespelled: string[];
}
