import type { Revision } from "../../catalog/revisions.js";
import { labelOf } from "../../model/members.js";
import { printableLine } from "../../model/wording.js";
import type { RevisionDetail } from "./history.js";

function section(title: string, blocks: string[]): string[] {
  const lines = blocks.flatMap((block) => block.split("\n"));
  return lines.length > 0 ? ["", title, ...lines.map((line) => `  ${printableLine(line)}`)] : [];
}

function definitions(byKey: RevisionDetail["after"]): string[] {
  return Object.entries(byKey).map(([key, definition]) => {
    // An app's environment may hold values that should stay out of logs.
    const shown = "env" in definition ? { ...definition, env: "(shown by --json)" } : definition;
    return `${labelOf(key)} ${JSON.stringify(shown, null, 2)}`;
  });
}

export function revisionLine(revision: Revision | RevisionDetail): string {
  const { app, number, releasedAt, summary } = revision;
  return printableLine(`${app} ${number}  ${releasedAt.toISOString().slice(0, 19)}Z  ${summary}`);
}

export function revisionText(revision: RevisionDetail): string {
  const changes = revision.changes.flatMap(({ key, action, changes }) => [
    `${action} ${labelOf(key)}`,
    ...changes.map((change) => `  ${printableLine(change)}`),
  ]);
  return [
    revisionLine(revision),
    `Released by ${printableLine(revision.owner)}`,
    ...section("Changes", changes),
    ...section(
      "SQL",
      revision.sql.map((sql) => `${sql};`),
    ),
    ...section("Before", definitions(revision.before)),
    ...section("After", definitions(revision.after)),
  ].join("\n");
}
