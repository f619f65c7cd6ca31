// What stands in for content that is loading, absent or refused.
import type { UseQueryResult } from "@tanstack/react-query";
import { CircleAlert, LoaderCircle } from "lucide-react";
import type { ReactElement, ReactNode } from "react";

export function Loading({ label = "Loading" }: { label?: string }): ReactElement {
  return (
    <div className="state loading" role="status" aria-label={label}>
      <LoaderCircle className="spinner" />
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactElement {
  return (
    <div className="state">
      <strong>{title}</strong>
      {children && <div>{children}</div>}
    </div>
  );
}

interface ErrorNoteProps {
  error: Error | string;
  onRetry?: () => unknown;
}

export function ErrorNote({ error, onRetry }: ErrorNoteProps): ReactElement {
  return (
    <div className="error-note" role="alert">
      <CircleAlert />
      <p>{typeof error === "string" ? error : error.message}</p>
      {onRetry && (
        <button type="button" className="button" onClick={() => void onRetry()}>
          Try again
        </button>
      )}
    </div>
  );
}

interface LoadedProps<Data> {
  query: Pick<UseQueryResult<Data>, "data" | "error"> & { refetch: () => unknown };
  children: (data: Data) => ReactNode;
}

/** A query's data when it has come. If reading it again fails, the error is shown above it. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactElement {
  const { data, error, refetch } = query;
  return (
    <>
      {error && (
        <div className="padded">
          <ErrorNote error={error} onRetry={refetch} />
        </div>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
