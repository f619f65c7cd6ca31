import type { Field, TypeView } from "../../runtime/console/contract/app.js";
import type { Answer, Client } from "../api/client.js";
import { RequestError } from "../api/errors.js";
import type { Row } from "../relations/labels.js";
import { UUID } from "../relations/search.js";
import { served } from "./drafts.js";

export interface Reading {
  /** Null if there is none that the user can read. */
  record: Row | null;
  /** Why parts of the record could not be read. */
  fault?: RequestError;
}

const STAMPS = ["created", "updated", "createdByID", "updatedByID"] as const;

/** The fields that every record has, less those whose names the type uses for its own. */
export function stampsOf({
  fields,
  relations = [],
  files = [],
}: TypeView): (typeof STAMPS)[number][] {
  const declared = [...fields, ...relations, ...files];
  return STAMPS.filter((stamp) => !declared.some(({ name }) => name === stamp));
}

function selectionOf(fields: Field[] | undefined): string[] {
  return served(fields).map(({ name, type, fields: members }) =>
    type === "nested" ? `${name} { ${selectionOf(members).join(" ")} }` : name,
  );
}

export async function readRecord(
  client: Client,
  type: TypeView,
  id: string,
  signal: AbortSignal,
): Promise<Reading> {
  if (!UUID.test(id)) return { record: null };
  const files = (type.files ?? []).map(
    ({ name }) => `${name} { size contentType sha256sum lastUploadedAt }`,
  );
  const selection = ["id", ...selectionOf(type.fields), ...files, ...stampsOf(type)].join(" ");
  const { data, errors }: Answer<Pick<Reading, "record">> = await client.answer(
    `query Record($id: ID!) { record: ${type.rootNames.get}(id: $id) { ${selection} } }`,
    { id },
    signal,
  );
  const record = data?.record ?? null;
  const fault = errors && new RequestError(errors);
  if (fault && !record) throw fault;
  return { record, fault };
}

export async function writeRecord(
  client: Client,
  { rootNames, typeNames }: TypeView,
  action: "create" | "update",
  variables: { id: string; input: Row },
): Promise<void> {
  await client.request(
    `mutation Save($id: ID!, $input: ${typeNames[`${action}Input`]}) {
      ${rootNames[action]}(id: $id, input: $input) { id }
    }`,
    variables,
  );
}
