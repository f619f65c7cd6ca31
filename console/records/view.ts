// Which records a table shows. The address holds it.
import type { TypeView } from "../../runtime/console/contract/app.js";
import { recordsPath } from "../api/app.js";
import { sortableFields } from "./columns.js";
import { type Filter, filterText, parseFilter } from "./filters/filter.js";
import type { Subject } from "./filters/subjects.js";

export const PAGE_SIZES = [25, 50, 100, 500];
const USUAL_SIZE = 50;

export interface Sort {
  field: string;
  descending: boolean;
}

export interface Place {
  /** From 1 at the start, or from -1 at the end. Beyond those two it is only a caption. */
  page: number;
  after?: string;
  before?: string;
}

export interface View {
  filters: Filter[];
  /** One filter is enough, where otherwise all must hold. */
  any: boolean;
  /** With none, records are in the order of their creation. */
  order: Sort[];
  oldestFirst: boolean;
  size: number;
  place: Place;
  /** The filters and sorts in the address that do not fit the type. */
  unfit: string[];
}

/** Without a `place`, it leads to the first page. */
export type ViewChange = Partial<Omit<View, "unfit">>;

export const FIRST_PAGE: Place = { page: 1 };
export const LAST_PAGE: Place = { page: -1 };

function placeIn(params: URLSearchParams): Place {
  const given = Number(params.get("page"));
  const page = Number.isSafeInteger(given) && given !== 0 ? given : 1;
  const [after, before] = [params.get("after"), params.get("before")];
  if (after) return { page, after };
  if (before) return { page, before };
  return page === LAST_PAGE.page ? LAST_PAGE : FIRST_PAGE;
}

export function readView(params: URLSearchParams, type: TypeView, subjects: Subject[]): View {
  const unfit: string[] = [];
  const fitting = <Part>(name: string, read: (text: string) => Part | undefined): Part[] =>
    params.getAll(name).flatMap((text) => {
      const part = read(text);
      if (part === undefined) unfit.push(`${name}=${text}`);
      return part === undefined ? [] : [part];
    });
  const readSort = (text: string): Sort | undefined => {
    const field = text.replace(/^-/, "");
    const known = sortableFields(type).some(({ name }) => name === field);
    return known ? { field, descending: field !== text } : undefined;
  };
  return {
    filters: fitting("where", (text) => parseFilter(text, subjects)),
    any: params.get("match") === "any",
    order: fitting("order", readSort),
    oldestFirst: params.get("first") === "oldest",
    size: PAGE_SIZES.find((size) => String(size) === params.get("size")) ?? USUAL_SIZE,
    place: placeIn(params),
    unfit,
  };
}

export function changedView(view: View, change: ViewChange): URLSearchParams {
  const { filters, any, order, oldestFirst, size, place } = {
    ...view,
    place: FIRST_PAGE,
    ...change,
  };
  const params = new URLSearchParams();
  for (const filter of filters) params.append("where", filterText(filter));
  if (any && filters.length > 1) params.set("match", "any");
  for (const { field, descending } of order)
    params.append("order", (descending ? "-" : "") + field);
  if (oldestFirst && order.length === 0) params.set("first", "oldest");
  if (size !== USUAL_SIZE) params.set("size", String(size));
  if (place.page !== 1) params.set("page", String(place.page));
  if (place.after) params.set("after", place.after);
  if (place.before) params.set("before", place.before);
  return params;
}

/** Of the table of the records whose `field` is `value` or, if it is a list, holds it. */
export function filteredPath(type: TypeView, field: string, value: string): string {
  const path = type.fields.find(({ name }) => name === field)?.array ? `${field}.has` : field;
  return `${recordsPath(type)}?${new URLSearchParams({ where: `${path}:eq:${value}` }).toString()}`;
}
