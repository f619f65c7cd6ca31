/** SQL of the user's own. Those of one stage run in the order of their names. */
export interface SqlDefinition {
  /** The app's name. */
  namespace: string;
  name: string;
  /** Before any generated DDL, or after it in the release's transaction. */
  stage: "before" | "after";
  /** Run it only the first time, rather than whenever its text changes. */
  once?: boolean;
  sql: string;
}
