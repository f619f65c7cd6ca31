/** The files that make a folder a TypeScript app, the preferred one first. */
export const CONFIG_FILES = ["selvage.config.ts", "tailor.config.ts"];
