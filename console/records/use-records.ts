// A page of records, and apart from it what would make it wait: the total, and relations' labels.
import { useQueries, useQuery, type UseQueryResult } from "@tanstack/react-query";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { type Client, useClient } from "../api/client.js";
import { labelSelection, type Row } from "../relations/labels.js";
import { type Choice, lookUpChoices } from "../relations/search.js";
import type { Column } from "./columns.js";
import { apiFilter } from "./filters/filter.js";
import { FIRST_PAGE, LAST_PAGE, type Place, type View } from "./view.js";

/** Of a list, a cell shows no more. */
export const ITEMS_SHOWN = 3;
/** Counting reads every match, so coming back to the window does not always do it again. */
const TOTAL_FRESH_MS = 15_000;

export type StoredRow = Row & { id: string };

export interface RecordPage {
  rows: StoredRow[];
  number: number;
  previous?: Place;
  next?: Place;
}

/** By column and key. A column is absent while its labels are on their way. */
export type Labels = Map<string, Map<string, Choice>>;

interface Connection {
  collection: StoredRow[];
  pageInfo: { more: boolean; startCursor: string | null; endCursor: string | null };
}

async function readPage(
  client: Client,
  type: TypeView,
  selection: string,
  { filters, any, order, oldestFirst, size, place }: View,
  signal: AbortSignal,
): Promise<RecordPage> {
  const cursor = place.after ?? place.before;
  const forward = cursor ? cursor === place.after : place.page !== LAST_PAGE.page;
  // The API lists the oldest first, so the newest come first when it is read from its end.
  const mirrored = order.length === 0 && !oldestFirst;
  const [count, side, more] =
    forward === mirrored
      ? ["last", "before", "hasPreviousPage"]
      : ["first", "after", "hasNextPage"];
  // Whether there are records behind the cursor is not asked: no index would tell.
  const { page } = await client.request<{ page: Connection }>(
    `query Records($query: ${type.typeNames.queryInput}, $order: [${type.typeNames.orderInput}], $size: Int, $cursor: String) {
      page: ${type.rootNames.list}(query: $query, order: $order, ${count}: $size, ${side}: $cursor) {
        collection { ${selection} }
        pageInfo { more: ${more} startCursor endCursor }
      }
    }`,
    {
      query: apiFilter(filters, any),
      order: order.map(({ field, descending }) => ({
        field,
        direction: descending ? "Desc" : "Asc",
      })),
      size,
      cursor,
    },
    signal,
  );
  const { collection, pageInfo } = page;
  const ends = [pageInfo.startCursor, pageInfo.endCursor];
  const [start, end] = mirrored ? ends.toReversed() : ends;
  const [hasPrevious, hasNext] = forward ? [!!cursor, pageInfo.more] : [pageInfo.more, !!cursor];
  const number = hasPrevious ? place.page : 1;
  const previous = number === 2 || !start ? FIRST_PAGE : { page: number - 1, before: start };
  const next = number === -2 || !end ? LAST_PAGE : { page: number + 1, after: end };
  return {
    rows: mirrored ? collection.toReversed() : collection,
    number,
    previous: hasPrevious ? previous : undefined,
    next: hasNext ? next : undefined,
  };
}

export function usePage(type: TypeView, columns: Column[], view: View): UseQueryResult<RecordPage> {
  const client = useClient();
  const selection = [labelSelection(type), ...columns.map((column) => column.selection)].join(" ");
  const { filters, any, order, oldestFirst, size, place } = view;
  const asked = [apiFilter(filters, any), order, oldestFirst, size, place];
  return useQuery({
    queryKey: [...client.key, "records", type.key, selection, asked],
    queryFn: ({ signal }) => readPage(client, type, selection, view, signal),
    placeholderData: client.lastAnswer,
  });
}

export function useTotal(type: TypeView, view: View, enabled: boolean): UseQueryResult<number> {
  const client = useClient();
  const query = apiFilter(view.filters, view.any);
  return useQuery({
    queryKey: [...client.key, "total", type.key, query],
    queryFn: async ({ signal }) => {
      const { list } = await client.request<{ list: { total: number } }>(
        `query Total($query: ${type.typeNames.queryInput}) { list: ${type.rootNames.list}(query: $query) { total } }`,
        { query },
        signal,
      );
      return list.total;
    },
    staleTime: TOTAL_FRESH_MS,
    enabled,
  });
}

function byKey(choices: Choice[]): Map<string, Choice> {
  return new Map(choices.map((choice) => [choice.key, choice]));
}

const NO_CHOICES = byKey([]);

export function useLabels(columns: Column[], rows: Row[]): Labels {
  const client = useClient();
  const wanted = columns.flatMap(({ name, reference }) => {
    const values = reference
      ? rows.flatMap((row) => [row[name] ?? []].flat().slice(0, ITEMS_SHOWN))
      : [];
    const keys = [...new Set(values.map(String))].sort();
    return reference && keys.length > 0 ? [{ name, reference, keys }] : [];
  });
  const answers = useQueries({
    queries: wanted.map(({ reference, keys }) => ({
      queryKey: [...client.key, "labels", reference.target.key, reference.keyField, keys],
      queryFn: ({ signal }: { signal: AbortSignal }) =>
        lookUpChoices(client, reference, keys, signal),
      select: byKey,
    })),
  });
  const labels: Labels = new Map();
  for (const [at, { name }] of wanted.entries()) {
    const { data = NO_CHOICES, isPending = true } = answers[at] ?? {};
    // Records that may not be read go by their keys.
    if (!isPending) labels.set(name, data);
  }
  return labels;
}
