export function librarySource(name: string): string {
  throw new Error(`The sandbox has no library ${name}.`);
}
