import { HttpError } from "../http/exchange.js";

export function unauthenticated(
  message = "The bearer token is unknown or has expired.",
): HttpError {
  return new HttpError(401, "UNAUTHENTICATED", message, {
    "www-authenticate": 'Bearer error="invalid_token"',
  });
}

/** Not 401, at which a client would throw away a token that may be good. */
export function signInUnavailable(message: string, retryMs: number): HttpError {
  return new HttpError(503, "SIGN_IN_UNAVAILABLE", message, {
    "retry-after": String(Math.ceil(retryMs / 1000)),
  });
}
