// Decides from every row whether 1,234 is a thousand and 03/04 is in March, or else asks.
import type { Column } from "../columns.js";
import {
  type DateOrder,
  type DecimalMark,
  type ReadOptions,
  shown,
  UnreadableFile,
} from "../options.js";
import type { RawRow } from "../read/rows.js";
import { dayOf, hasShortYear, splitDate } from "./dates.js";
import { readNumeral } from "./numbers.js";

/** Values that need no convention, and most values are. */
const PLAIN_DATE = /^\d{4}-\d\d-\d\d(?:T[\d:.]+Z)?$/;
const LONGEST_VALUE = 1500;

interface Sighting {
  line: number;
  header: string;
  text: string;
}

interface Evidence<Choice> {
  /** The first value that can be read only that way. */
  proofs: Map<Choice, Sighting>;
  /** The first value that the choices read differently. */
  open?: Sighting;
  /** How the open values are read if nothing in the file says. Null when they must be asked about. */
  usual?: Choice | null;
}

interface Question<Choice> {
  option: keyof ReadOptions;
  flag: string;
  meanings: [Choice, string][];
}

/** Full-width digits and signs become plain ones. */
export function plainForm(text: string): string {
  return text.trim().replace(/[！-～]/g, (wide) => wide.normalize("NFKC"));
}

function unclear(
  { line, header, text }: Sighting,
  rest: string,
  option: keyof ReadOptions,
): UnreadableFile {
  return new UnreadableFile(`Column ${shown(header)}: ${shown(text)} ${rest}`, line, option);
}

/** One choice between two ways of writing. A column's own values count first, then the others'. */
class Convention<Choice extends string> {
  private readonly evidence = new Map<string, Evidence<Choice>>();
  readonly chosen = new Map<string, Choice>();

  constructor(private readonly question: Question<Choice>) {}

  observe(sighting: Sighting, read: (choice: Choice) => string | undefined, usual?: Choice): void {
    const readings = this.question.meanings.map(([choice]) => ({ choice, value: read(choice) }));
    const [first, second] = readings.filter(({ value }) => value !== undefined);
    if (!first || first.value === second?.value) return;
    const evidence = this.evidence.get(sighting.header) ?? { proofs: new Map<Choice, Sighting>() };
    this.evidence.set(sighting.header, evidence);
    if (!second) {
      if (!evidence.proofs.has(first.choice)) evidence.proofs.set(first.choice, sighting);
    } else if (evidence.usual !== null && (!evidence.open || usual === undefined)) {
      [evidence.open, evidence.usual] = [sighting, usual ?? null];
    }
  }

  decide(note: (text: string) => void): void {
    const { option, flag, meanings } = this.question;
    const meaning = (choice: Choice): string => new Map(meanings).get(choice) ?? choice;
    const advice = `Pass ${meanings.map(([choice]) => `${flag} ${choice}`).join(" or ")}.`;
    const inFile = new Map([...this.evidence.values()].flatMap(({ proofs }) => [...proofs]));
    for (const [header, { proofs, open, usual }] of this.evidence) {
      const [one, other] = proofs;
      if (one && other) {
        const rest = `has ${meaning(other[0])}, but ${shown(one[1].text)} in line ${one[1].line} has ${meaning(one[0])}. ${advice} The other rows are then reported.`;
        throw unclear(other[1], rest, option);
      }
      const proof = one ?? (inFile.size === 1 ? [...inFile][0] : undefined);
      const choice = proof?.[0] ?? (inFile.size === 0 ? usual : undefined);
      if (choice) this.chosen.set(header, choice);
      if (!open) continue;
      if (!choice) {
        throw unclear(
          open,
          `could have ${meanings.map(([, text]) => text).join(" or ")}, and the file does not show which. ${advice}`,
          option,
        );
      }
      const reason = proof ? `, as ${shown(proof[1].text)} in line ${proof[1].line} has` : "";
      note(
        `Column ${shown(header)}: ${shown(open.text)} is read with ${meaning(choice)}${reason}. If that is wrong, pass ${flag}.`,
      );
    }
  }
}

export class Conventions {
  private readonly marks = new Convention<DecimalMark>({
    option: "decimal",
    flag: "--decimal",
    meanings: [
      ["point", "a decimal point"],
      ["comma", "a decimal comma"],
    ],
  });
  private readonly orders = new Convention<DateOrder>({
    option: "dateOrder",
    flag: "--date-order",
    meanings: [
      ["dmy", "the day first"],
      ["mdy", "the month first"],
    ],
  });

  constructor(
    private readonly options: ReadOptions,
    private readonly delimiter: string | undefined,
  ) {}

  /** Throws at a value that only an option can settle. */
  observe({ line, cells }: RawRow): void {
    for (const { column, value } of cells) {
      const { type, array } = column.field;
      if (typeof value !== "string" || array || value.length > LONGEST_VALUE) continue;
      const sighting = { line, header: column.header, text: value };
      if (type === "date" || type === "datetime") this.observeDate(sighting, type);
      else if (type === "integer" || type === "float" || type === "decimal")
        this.observeNumber(sighting, type);
    }
  }

  /** Call it after the last row. Throws if the rows leave something open. */
  decide(note: (text: string) => void): void {
    this.marks.decide(note);
    this.orders.decide(note);
  }

  markOf({ header }: Column): DecimalMark {
    return this.options.decimal ?? this.marks.chosen.get(header) ?? "point";
  }

  orderOf({ header }: Column): DateOrder {
    return this.options.dateOrder ?? this.orders.chosen.get(header) ?? "dmy";
  }

  private observeNumber(sighting: Sighting, type: string): void {
    if (this.options.decimal) return;
    const text = plainForm(sighting.text);
    // Where the comma is the decimal mark, it is not also the delimiter.
    const pointed = (this.delimiter ?? ",") === "," && type !== "integer" && !text.includes(",");
    this.marks.observe(sighting, (mark) => readNumeral(text, mark), pointed ? "point" : undefined);
  }

  private observeDate(sighting: Sighting, type: string): void {
    const { dateOrder, yearsFrom, timeZone } = this.options;
    if (PLAIN_DATE.test(sighting.text) && (type === "date" || sighting.text.endsWith("Z"))) return;
    const date = splitDate(plainForm(sighting.text));
    if (!date) return;
    if (hasShortYear(date) && yearsFrom === undefined) {
      throw unclear(
        sighting,
        "has a two-digit year. Pass --years-from 1950 to read such years as 1950 to 2049, or another first year.",
        "yearsFrom",
      );
    }
    if (type === "datetime" && date.offset === undefined && timeZone === undefined) {
      throw unclear(
        sighting,
        "has no offset from UTC. Name its zone, as in --time-zone Europe/Paris or --time-zone UTC.",
        "timeZone",
      );
    }
    if (date.order ?? dateOrder) return;
    if (hasShortYear(date)) {
      throw unclear(
        sighting,
        "could have the day, the month or the year first. Pass --date-order dmy, mdy or ymd.",
        "dateOrder",
      );
    }
    this.orders.observe(
      sighting,
      (order) => dayOf(date, order, yearsFrom ?? 0),
      date.dotted ? "dmy" : undefined,
    );
  }
}
