// Tells, from the declared indexes, when a view makes the database read the whole table.
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { Filter } from "./filters/filter.js";
import { suitsIndex, wordsOf } from "./filters/operators.js";
import type { View } from "./view.js";

/** An index helps with its first field, and with a later one when those before it are fixed. */
function isIndexed({ fields, indexes = [] }: TypeView, name: string, fixed: string[]): boolean {
  if (name === "id") return true;
  const field = fields.find((one) => one.name === name);
  if (!field || field.array || field.type === "nested") return false;
  const leads = (names: string[]): boolean =>
    names.includes(name) && names.slice(0, names.indexOf(name)).every((one) => fixed.includes(one));
  return field.index === true || indexes.some((index) => leads(index.fields));
}

export function indexAdvice(type: TypeView, { filters, any, order }: View): string | undefined {
  const fixed = any ? [] : filters.filter((one) => one.operator === "eq").map(pathOf);
  const unserved = filters.filter(
    (filter) => !suitsIndex(filter.operator) || !isIndexed(type, pathOf(filter), fixed),
  );
  // Where all must hold, one index narrows the table for the other filters and the order too.
  if (!any && unserved.length < filters.length) return undefined;
  const [sort] = order;
  const parts = [
    ...unserved.map(({ subject, operator }) => `“${subject.label} ${wordsOf(operator, subject)}”`),
    ...(sort && !isIndexed(type, sort.field, fixed) ? [`the order by ${sort.field}`] : []),
  ];
  if (parts.length === 0) return undefined;
  return `No index serves ${[...new Set(parts)].join(" or ")}, so a large table may be slow.`;
}

function pathOf({ subject }: Filter): string {
  return subject.path;
}
