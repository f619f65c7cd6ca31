// Finds the records that a picker offers, and the labels of those that it holds.
import { isNumber, LosslessNumber } from "lossless-json";
import type { Field } from "../../runtime/console/contract/app.js";
import type { Client } from "../api/client.js";
import { labelFields, labelOf, labelSelection, type Row } from "./labels.js";
import type { Reference } from "./references.js";

export interface Choice {
  /** The value of the reference's `keyField`, as text. */
  key: string;
  label: string;
  /** Absent if no record that the user can read has the key. */
  id?: string;
}

export interface ChoicePage {
  choices: Choice[];
  /** The cursor of the next page, if there is one. */
  next?: string;
}

interface Connection {
  collection: Row[];
  pageInfo: { hasNextPage: boolean; endCursor: string };
}

export const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const PAGE_SIZE = 30;
/** Keeps the patterns well within the cost that the runtime allows. */
const MOST_CHARACTERS = 100;
/** From À to ſ. */
const ACCENTED = Array.from({ length: 192 }, (_, at) => String.fromCharCode(0xc0 + at));

/**
 * A plain letter stands for its accented forms too. Both cases are spelt out, since `(?i)` knows
 * only the letters of the database's locale.
 */
function patternOf(word: string): string {
  return word.replace(/./gsu, (character) => {
    const cases = new Set([character, character.toLowerCase(), character.toUpperCase()]);
    const single = [...cases].filter((text) => /^.$/su.test(text));
    const accented = ACCENTED.filter((letter) => cases.has(letter.normalize("NFD").charAt(0)));
    if (single.length > 1) return `[${[...single, ...accented].join("")}]`;
    return character.replace(/[\\^$.|?*+()[\]{}]/, "\\$&");
  });
}

function testsOf({ name, type }: Field, word: string): Row[] {
  if (type === "string") return [{ [name]: { regex: patternOf(word) } }];
  if (type === "uuid" && UUID.test(word)) return [{ [name]: { eq: word } }];
  return type === "integer" && /^-?\d{1,9}$/.test(word) ? [{ [name]: { eq: Number(word) } }] : [];
}

function keyOf({ target, keyField }: Reference): Field {
  return target.fields.find(({ name }) => name === keyField) ?? { name: "id", type: "uuid" };
}

/** Each word must be in a label field or the key, or be the id. */
function searchFilter(reference: Reference, text: string): Row {
  const key = keyOf(reference);
  const fields = new Set<Field>([
    ...labelFields(reference.target),
    key,
    { name: "id", type: "uuid" },
  ]);
  const words = text
    .slice(0, MOST_CHARACTERS)
    .split(/[\s·\p{Control}\p{Surrogate}]+/u)
    .filter(Boolean);
  const matches = words.map((word) => ({ or: [...fields].flatMap((one) => testsOf(one, word)) }));
  return { and: [{ [key.name]: { ne: null } }, ...matches] };
}

async function readPage(
  client: Client,
  { target, keyField }: Reference,
  variables: object,
  signal: AbortSignal,
): Promise<ChoicePage> {
  const { queryInput, orderInput } = target.typeNames;
  const { page } = await client.request<{ page: Connection }>(
    `query Choices($query: ${queryInput}, $order: [${orderInput}!], $first: Int, $after: String, $size: Int) {
      page: ${target.rootNames.list}(query: $query, order: $order, first: $first, after: $after, size: $size) {
        collection { ${labelSelection(target, keyField)} }
        pageInfo { hasNextPage endCursor }
      }
    }`,
    variables,
    signal,
  );
  const choices = page.collection.map((record) => ({
    key: String(record[keyField]),
    label: labelOf(target, record),
    id: String(record.id),
  }));
  return { choices, next: page.pageInfo.hasNextPage ? page.pageInfo.endCursor : undefined };
}

export function searchChoices(
  client: Client,
  reference: Reference,
  { text, after }: { text: string; after: string | undefined },
  signal: AbortSignal,
): Promise<ChoicePage> {
  const order = labelFields(reference.target).map(({ name }) => ({ field: name }));
  const query = searchFilter(reference, text);
  return readPage(client, reference, { query, order, first: PAGE_SIZE, after }, signal);
}

/** Keys that no readable record has are left out. */
export async function lookUpChoices(
  client: Client,
  reference: Reference,
  keys: string[],
  signal: AbortSignal,
): Promise<Choice[]> {
  const { name, type } = keyOf(reference);
  const numeric = type === "integer" || type === "float";
  const values = numeric
    ? keys.filter(isNumber).map((key) => new LosslessNumber(key))
    : keys.filter((key) => type !== "uuid" || UUID.test(key));
  const variables = { query: { [name]: { in: values } }, size: keys.length };
  return (await readPage(client, reference, variables, signal)).choices;
}
