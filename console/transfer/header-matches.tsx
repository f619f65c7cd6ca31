// A choice of field for each of the file's headers that names none.
import type { ReactElement } from "react";
import type { Unmatched } from "../../runtime/console/contract/transfer.js";
import { Choice, type Choices } from "./controls.js";

/** A file that is no table can have thousands of headers. */
const ASKED_AT_ONCE = 60;

export interface Matches {
  fields: string[];
  /** By header. Null leaves the column out, and undefined is not yet chosen. */
  chosen: ReadonlyMap<string, string | null | undefined>;
}

export function withUnmatched(
  earlier: Matches | undefined,
  { headers, fields }: Unmatched,
): Matches {
  const chosen = new Map([...(earlier?.chosen ?? [])].filter(([, field]) => field !== undefined));
  for (const header of headers.slice(0, ASKED_AT_ONCE)) chosen.set(header, undefined);
  return { fields, chosen };
}

interface HeaderMatchesProps {
  matches: Matches;
  onChange: (matches: Matches) => void;
}

export function HeaderMatches({ matches, onChange }: HeaderMatchesProps): ReactElement {
  const { fields, chosen } = matches;
  const choices: Choices<string | null | undefined> = [
    [undefined, "Choose a field…"],
    [null, "Leave this column out"],
    ...fields.map((name): [string, string] => [name, name]),
  ];
  return (
    <div className="transfer-options" role="group" aria-label="Columns to match">
      {[...chosen].map(([header, field]) => (
        <Choice
          key={header}
          label={`Column “${header}”`}
          choices={choices}
          value={field}
          onChange={(next) => onChange({ fields, chosen: new Map(chosen).set(header, next) })}
        />
      ))}
    </div>
  );
}
