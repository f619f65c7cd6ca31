import path from "node:path";
import { fileURLToPath } from "node:url";

export const SDK_FOLDER = path.dirname(path.dirname(fileURLToPath(import.meta.url)));

export function isAppFile(file: string): boolean {
  return !file.startsWith(SDK_FOLDER + path.sep) && !file.split(path.sep).includes("node_modules");
}

export function displayPath(file: string): string {
  return path.relative(process.cwd(), file);
}

export function ancestorsOf(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [] : [parent, ...ancestorsOf(parent)];
}
