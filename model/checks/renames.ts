import type { Reporter } from "./reporter.js";

export interface Renamable {
  name: string;
  renamedFrom?: string | undefined;
  report: Reporter;
}

/** `isName` says whether a thing of this kind could ever have had a name. */
export function checkRenames(
  what: string,
  items: Renamable[],
  isName: (name: string) => boolean,
): void {
  const claims = new Map<string, string>();
  for (const { name, renamedFrom: old, report } of items) {
    if (old === undefined) continue;
    const fail = (fault: string): void => {
      report
        .at("renamedFrom")
        .error(`The ${what} "${name}" cannot be renamed from ${JSON.stringify(old)}, ${fault}.`);
    };
    const rival = claims.get(old);
    if (old === name) fail("which is its own name");
    else if (!isName(old)) fail(`which no declared ${what} can be called`);
    else if (rival !== undefined) fail(`since "${rival}" is renamed from it too`);
    claims.set(old, name);
  }
}
