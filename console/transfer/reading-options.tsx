// What settles a file that could be read in more than one way.
import type { ReactElement } from "react";
import type { ImportFailure, ImportSettings } from "../../runtime/console/contract/transfer.js";
import { Check, Choice, type Choices, FORMATS, Text } from "./controls.js";
import type { Matches } from "./header-matches.js";

type Option = NonNullable<ImportFailure["option"]>;
type Typed = "encoding" | "delimiter" | "yearsFrom" | "timeZone" | "nulls" | "map" | "ignore";

/** The settings as their inputs hold them. */
export type Draft = Omit<ImportSettings, Typed> &
  Partial<Record<Typed, string>> & { matches?: Matches };

const ENCODINGS = ["utf-8", "utf-16le", "windows-1252", "windows-1250", "shift_jis", "gb18030"];
const AUTOMATIC = "From the file";

function automaticOr<Value>(choices: Choices<Value>): Choices<Value | undefined> {
  return [[undefined, AUTOMATIC], ...choices];
}

function given(text = ""): string | undefined {
  return text.trim() === "" ? undefined : text.trim();
}

function linesOf(text = ""): string[] {
  return text.split("\n").flatMap((line) => given(line) ?? []);
}

function mapping(line: string): [string, string] {
  const at = line.lastIndexOf("=");
  if (at < 1) throw new Error(`Write ${JSON.stringify(line)} as HEADER=FIELD.`);
  return [line.slice(0, at).trim(), line.slice(at + 1).trim()];
}

/** Throws at an input that cannot be read. */
export function settingsOf({ matches, ...draft }: Draft): ImportSettings {
  const chosen = [...(matches?.chosen ?? [])];
  const year = given(draft.yearsFrom);
  if (year && !/^[1-9]\d{3}$/.test(year)) throw new Error("A first year has four digits.");
  return {
    ...draft,
    encoding: given(draft.encoding),
    delimiter: given(draft.delimiter)?.replace(/^tab$/i, "\t"),
    yearsFrom: year ? Number(year) : undefined,
    timeZone: given(draft.timeZone),
    nulls: linesOf(draft.nulls),
    map: [
      ...chosen.filter((match): match is [string, string] => typeof match[1] === "string"),
      ...linesOf(draft.map).map(mapping),
    ],
    ignore: [
      ...chosen.flatMap(([header, field]) => (field === null ? [header] : [])),
      ...linesOf(draft.ignore),
    ],
  };
}

interface ReadingOptionsProps {
  draft: Draft;
  wanted: Option | undefined;
  onChange: (change: Draft) => void;
}

interface Bound<Value> {
  flag: string;
  wanted: boolean;
  value: Value;
  onChange: (value: Value) => void;
}

export function ReadingOptions({ draft, wanted, onChange }: ReadingOptionsProps): ReactElement {
  const bind = <Key extends Option>(key: Key, flag: string): Bound<Draft[Key]> => ({
    flag,
    wanted: key === wanted,
    value: draft[key],
    onChange: (value) => onChange({ [key]: value }),
  });
  const text = (key: Typed, flag: string): Bound<string> => ({
    ...bind(key, flag),
    value: draft[key] ?? "",
  });
  const check = (key: "keepSpaces" | "allowExponents", flag: string): Bound<boolean> => ({
    ...bind(key, flag),
    value: draft[key] ?? false,
  });
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return (
    <div className="transfer-options">
      <Choice
        label="Date order"
        choices={automaticOr([
          ["dmy", "Day first (dmy)"],
          ["mdy", "Month first (mdy)"],
          ["ymd", "Year first (ymd)"],
        ] as const satisfies Choices<string>)}
        {...bind("dateOrder", "--date-order")}
      />
      <Choice
        label="Decimal mark"
        choices={automaticOr([
          ["point", "Point: 1,234.5"],
          ["comma", "Comma: 1.234,5"],
        ] as const satisfies Choices<string>)}
        {...bind("decimal", "--decimal")}
      />
      <Choice label="Format" choices={automaticOr(FORMATS)} {...bind("format", "--format")} />
      <Text
        label="Encoding"
        placeholder={AUTOMATIC}
        suggestions={ENCODINGS}
        {...text("encoding", "--encoding")}
      />
      <Text
        label="Delimiter"
        placeholder={AUTOMATIC}
        suggestions={[",", ";", "|", "tab"]}
        {...text("delimiter", "--delimiter")}
      />
      <Text
        label="Time zone"
        placeholder={`Such as ${timeZone}`}
        suggestions={[...new Set([timeZone, "UTC", ...Intl.supportedValuesOf("timeZone")])]}
        {...text("timeZone", "--time-zone")}
      />
      <Text
        label="Match columns"
        lines
        placeholder="HEADER=FIELD, one a line"
        {...text("map", "--map")}
      />
      <Text
        label="Leave out columns"
        lines
        placeholder="A header on each line"
        {...text("ignore", "--ignore")}
      />
      <Text
        label="Texts for null"
        lines
        placeholder="Such as N/A, one a line"
        {...text("nulls", "--null")}
      />
      <Text
        label="Two-digit years from"
        placeholder="Such as 1950"
        {...text("yearsFrom", "--years-from")}
      />
      <div className="transfer-wide">
        <Check label="Keep spaces around unquoted text" {...check("keepSpaces", "--keep-spaces")} />
        <Check label="Take 1.2E+11 at its word" {...check("allowExponents", "--allow-exponents")} />
      </div>
    </div>
  );
}
