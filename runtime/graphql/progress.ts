import { GraphQLError, type GraphQLFormattedError } from "graphql";
import type { ErrorCode } from "../errors.js";

export function formatted(error: GraphQLError, code: ErrorCode): GraphQLFormattedError {
  return { ...error.toJSON(), extensions: { code } };
}

/** The response so far. A mutation's outlives a change of revision, so that no field runs twice. */
export class Progress {
  readonly errors: GraphQLFormattedError[] = [];
  /** The JSON text of each root field, or nothing if one that cannot be null has failed. */
  readonly answers = new Map<string, string | undefined>();
  /** Every key of `data`, in order. */
  keys: string[] = [];

  /** A field that has not run is null. */
  response(): string {
    const { answers, errors, keys } = this;
    const members = keys.map((key) => `"${key}":${answers.get(key) ?? "null"}`);
    const data = [...answers.values()].includes(undefined) ? "null" : `{${members.join(",")}}`;
    if (errors.length === 0) return `{"data":${data}}`;
    return `{"errors":${JSON.stringify(errors)},"data":${data}}`;
  }

  /** The response when the request can go no further. What has been committed is still reported. */
  abandon(errors: GraphQLFormattedError[]): string {
    if (this.answers.size === 0) return JSON.stringify({ errors });
    this.errors.push(...errors);
    return this.response();
  }

  refuse(code: ErrorCode, message: string): string {
    return this.abandon([formatted(new GraphQLError(message), code)]);
  }
}
