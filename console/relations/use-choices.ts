import { replaceEqualDeep, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { useEffect, useMemo, useRef, useState } from "react";
import { useClient } from "../api/client.js";
import type { Reference } from "./references.js";
import { type Choice, lookUpChoices, searchChoices } from "./search.js";

const PAUSE_MS = 200;

export interface Search {
  choices: Choice[];
  /** The choices, if there are any, answer an earlier text. */
  searching: boolean;
  loadingMore: boolean;
  hasMore: boolean;
  error: Error | null;
  loadMore: () => void;
  retry: () => void;
}

function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), text ? PAUSE_MS : 0);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

/** Each text has a query of its own, which is aborted when it is left, so no reply comes late. */
export function useSearch(reference: Reference, typed: string, enabled: boolean): Search {
  const client = useClient();
  const text = useSettled(typed);
  const query = useInfiniteQuery({
    queryKey: [...client.key, "search", reference.target.key, reference.keyField, text],
    queryFn: ({ pageParam, signal }) =>
      searchChoices(client, reference, { text, after: pageParam }, signal),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ next }) => next,
    placeholderData: client.lastAnswer,
    refetchOnWindowFocus: false,
    gcTime: 0,
    enabled,
  });
  const { data, hasNextPage, isFetching } = query;
  const choices = useMemo(() => {
    // A record that is renamed between two pages can be on both.
    const all = data?.pages.flatMap((page) => page.choices) ?? [];
    return [...new Map(all.map((choice) => [choice.key, choice])).values()];
  }, [data]);
  const searching = text !== typed || query.isPlaceholderData || (!data && !query.isError);
  const error = searching || isFetching ? null : query.error;
  return {
    choices,
    searching,
    loadingMore: query.isFetchingNextPage,
    hasMore: hasNextPage,
    error,
    loadMore: () => {
      if (hasNextPage && !searching && !error) void query.fetchNextPage({ cancelRefetch: false });
    },
    retry: () => void (query.isFetchNextPageError ? query.fetchNextPage() : query.refetch()),
  };
}

/** A choice for each key. Until its record is known, or if it cannot be read, the key is its label. */
export function useChosen(reference: Reference, keys: string[], picked: Choice[] = []): Choice[] {
  const client = useClient();
  const { data } = useQuery({
    queryKey: [...client.key, "labels", reference.target.key, reference.keyField, keys.toSorted()],
    queryFn: ({ signal }) => lookUpChoices(client, reference, keys, signal),
    placeholderData: client.lastAnswer,
    enabled: keys.length > 0,
  });
  const known = new Map([...picked, ...(data ?? [])].map((choice) => [choice.key, choice]));
  const chosen = keys.map((key) => known.get(key) ?? { key, label: key });
  // The combobox takes each new object for a new selection.
  const last = useRef(chosen);
  return (last.current = replaceEqualDeep(last.current, chosen));
}
