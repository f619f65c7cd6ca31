// Lists that start with the newest, and reach further back on request.
import { useInfiniteQuery, type UseInfiniteQueryResult } from "@tanstack/react-query";
import type { ReactElement } from "react";
import type { Page } from "../../runtime/console/contract/app.js";
import { useApp } from "../api/app.js";
import { get, type Params } from "../api/operator.js";

export function useNewest<Item>(
  path: string,
  params: Params = {},
  refetchInterval?: number,
): UseInfiniteQueryResult<Item[]> {
  return useInfiniteQuery({
    queryKey: ["operator", useApp().revision, path, params],
    initialPageParam: undefined as string | number | undefined,
    queryFn: ({ pageParam: before, signal }) =>
      get<Page<Item>>(path, { ...params, before }, signal),
    getNextPageParam: ({ older }) => older,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    refetchInterval,
  });
}

export function ShowOlder({ list }: { list: UseInfiniteQueryResult }): ReactElement | null {
  if (!list.hasNextPage) return null;
  return (
    <div className="padded">
      <button className="button" onClick={() => void list.fetchNextPage()}>
        Show older
      </button>
    </div>
  );
}
