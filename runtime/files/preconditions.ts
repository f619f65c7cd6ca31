// `If-Match` and `If-None-Match` on a request that changes a file.
import type { IncomingHttpHeaders } from "node:http";
import { HttpError } from "../http/exchange.js";

/** Throws unless the file with this hash, or the lack of one, is what the caller expects. */
export type Precondition = (sha256: string | undefined) => void;

export function etagOf(sha256: string): string {
  return `"${sha256}"`;
}

function failed(header: string): HttpError {
  const message = `The file is not as ${header} requires. Nothing was changed.`;
  return new HttpError(412, "CONDITION_FAILED", message);
}

export function preconditionOf(headers: IncomingHttpHeaders): Precondition {
  const { "if-match": wanted, "if-none-match": unwanted } = headers;
  return (sha256) => {
    const isIn = (list: string): boolean =>
      sha256 !== undefined &&
      list.split(",").some((tag) => ["*", etagOf(sha256)].includes(tag.trim()));
    if (wanted !== undefined && !isIn(wanted)) throw failed("If-Match");
    // Only this header takes a weak tag for the strong one.
    if (unwanted !== undefined && isIn(unwanted.replaceAll('W/"', '"'))) {
      throw failed("If-None-Match");
    }
  };
}
