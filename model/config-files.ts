/** The files that make a folder a TypeScript app, the preferred one first. */
export const CONFIG_FILES = ["selvage.config.ts", "tailor.config.ts"];

/** The files that an app starts from, in either language. */
export const ENTRY_FILES = [...CONFIG_FILES, "workspace.cue"];
