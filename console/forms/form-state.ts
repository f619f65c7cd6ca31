// What has been entered, and how it is carried over when the record or its type changes under it.
import type { Field } from "../../runtime/console/contract/app.js";
import type { Row } from "../relations/labels.js";
import {
  blankOf,
  type Draft,
  eachMember,
  isMembers,
  memberPath,
  type Members,
  membersOf,
  same,
} from "./drafts.js";

export interface FormState {
  /** A new record's is chosen here, so that saving again after a lost reply makes no second one. */
  id: string;
  exists: boolean;
  /** The shape of `base` and `values`. */
  fields: Field[];
  /** The record as it was last read. */
  stored?: Row;
  /** The user who read it. */
  reader?: string | null;
  /** The values that `values` is an edit of. */
  base: Members;
  values: Members;
  /** By file field: the file to send, or null to delete the one that is there. */
  files: ReadonlyMap<string, File | null>;
  /** By file field: the record as it was shown when that was chosen. */
  replaced: ReadonlyMap<string, Row | undefined>;
  /** The paths of edited values that somebody else has changed too. */
  clashes: string[];
  /** No save has yet been stopped to tell of the latest clash. */
  unwarned?: boolean;
  /** Input that a deploy has left without a field, by its former path. */
  strays: ReadonlyMap<string, Draft>;
}

/** `crypto.randomUUID` is missing from pages that are not served over TLS. */
function randomId(): string {
  const digit = (mark: string): string => {
    const [random = 0] = crypto.getRandomValues(new Uint8Array(1));
    return (mark === "x" ? random % 16 : 8 + (random % 4)).toString(16);
  };
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, digit);
}

export function startForm(fields: Field[], id: string | undefined): FormState {
  const base = eachMember(fields, blankOf);
  const nothing = { files: new Map(), replaced: new Map(), clashes: [], strays: new Map() };
  return { id: id ?? randomId(), exists: id !== undefined, fields, base, values: base, ...nothing };
}

export function isDirty({ base, values, files, strays }: FormState): boolean {
  return !same(base, values) || files.size > 0 || strays.size > 0;
}

/** Takes a newer record's values wherever the form has no edit. A list is one value. */
export function withRecord(form: FormState, stored: Row, reader: string | null): FormState {
  const clashes = [...form.clashes];
  const merge = (
    path: string,
    base: Draft = null,
    mine: Draft = null,
    theirs: Draft = null,
  ): Draft => {
    if (same(base, mine)) return theirs;
    if (same(base, theirs) || same(mine, theirs)) return mine;
    if (!isMembers(base) || !isMembers(mine) || !isMembers(theirs)) {
      clashes.push(path);
      return mine;
    }
    return Object.fromEntries(
      Object.keys(theirs).map((name) => [
        name,
        merge(memberPath(path, name), base[name], mine[name], theirs[name]),
      ]),
    );
  };
  const base = membersOf(form.fields, stored);
  const values = merge("", form.base, form.values, base) as Members;
  const unwarned = clashes.length > form.clashes.length || form.unwarned;
  return { ...form, stored, reader, base, values, clashes, unwarned };
}

/** What was entered for the former field may then mean something else, as grams do for kilos. */
function isConverted(former: Field, field: Field): boolean {
  const causes = ({ name, type, scale, values, foreignKey }: Field): string =>
    JSON.stringify([name, type, scale, values, foreignKey]);
  return field.convert !== undefined && causes(former) !== causes(field);
}

/** The field of an earlier revision whose values `field` now has. */
function formerField(field: Field, former: Field[]): Field | undefined {
  const namesake = former.find(({ name }) => name === field.name);
  const renamed = namesake?.renamedFrom !== field.renamedFrom;
  const found = (renamed && former.find(({ name }) => name === field.renamedFrom)) || namesake;
  const shapeOf = ({ array, type }: Field): string =>
    `${type === "nested" ? "object" : "value"}${array ? "[]" : ""}`;
  return found && shapeOf(found) === shapeOf(field) && !isConverted(found, field)
    ? found
    : undefined;
}

/** Puts in `lost` the values that have no place in `to`. */
function reshape(
  draft: Draft,
  from: Field,
  to: Field,
  path: string,
  lost: Map<string, Draft>,
): Draft {
  if (Array.isArray(draft)) {
    return draft.map((item, index) => reshape(item, from, to, `${path}[${index}]`, lost));
  }
  if (!isMembers(draft)) return draft;
  const left = new Map(Object.entries(draft));
  const members = eachMember(to.fields, (field) => {
    const former = formerField(field, from.fields ?? []);
    if (!former || !left.delete(former.name)) return blankOf(field);
    return reshape(draft[former.name] ?? null, former, field, memberPath(path, former.name), lost);
  });
  for (const [name, value] of left) lost.set(memberPath(path, name), value);
  return members;
}

/** Follows a deploy. */
export function withFields(form: FormState, fields: Field[]): FormState {
  const from: Field = { name: "", type: "nested", fields: form.fields };
  const [lostBase, lost] = [new Map<string, Draft>(), new Map<string, Draft>()];
  const base = reshape(form.base, from, { ...from, fields }, "", lostBase) as Members;
  const values = reshape(form.values, from, { ...from, fields }, "", lost) as Members;
  const edited = [...lost].filter(([path, value]) => !same(value, lostBase.get(path) ?? null));
  return { ...form, fields, base, values, strays: new Map([...form.strays, ...edited]) };
}
