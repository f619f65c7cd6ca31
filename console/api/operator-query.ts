import { keepPreviousData, useQuery, type UseQueryResult } from "@tanstack/react-query";
import { useApp } from "./app.js";
import { get, type Params } from "./operator.js";

/** An answer of the console's API, which is read again after a deploy. */
export function useOperatorQuery<Reply>(
  path: string,
  params: Params = {},
  timing: { refetchInterval?: number; staleTime?: number } = {},
): UseQueryResult<Reply> {
  return useQuery({
    queryKey: ["operator", useApp().revision, path, params],
    queryFn: ({ signal }) => get<Reply>(path, params, signal),
    ...timing,
  });
}

/** An answer that only a deploy changes. The last revision's stays until the new one has come. */
export function useDeployed<Reply>(path: string): UseQueryResult<Reply> {
  return useQuery({
    queryKey: ["deployed", useApp().revision, path],
    queryFn: ({ signal }) => get<Reply>(path, {}, signal),
    staleTime: Infinity,
    placeholderData: keepPreviousData,
  });
}
