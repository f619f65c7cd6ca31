import type { TypeView } from "../../runtime/console/contract/app.js";
import type { Client } from "../api/client.js";
import { type Fault, RequestError } from "../api/errors.js";

const AT_ONCE = 25;

/** By the record's id. */
export type Refusals = Map<string, Fault>;

/** Each record is a transaction of its own. */
async function deleteSome(client: Client, type: TypeView, ids: string[]): Promise<Refusals> {
  const declared = ids.map((_, at) => `$id${at}: ID!`).join(", ");
  const fields = ids.map((_, at) => `id${at}: ${type.rootNames.delete}(id: $id${at})`).join(" ");
  const variables = Object.fromEntries(ids.map((id, at) => [`id${at}`, id]));
  const { data, errors = [] } = await client
    .answer<Record<string, boolean | null>>(`mutation Delete(${declared}) { ${fields} }`, variables)
    .catch((error: unknown) => {
      if (!(error instanceof RequestError)) throw error;
      const doubt = error.code === "UNREACHABLE" ? " It may or may not have been deleted." : "";
      return { data: null, errors: [{ message: error.message + doubt }] as Fault[] };
    });
  const refusals: Refusals = new Map();
  for (const [at, id] of ids.entries()) {
    if (data?.[`id${at}`]) continue;
    const fault = errors.find(({ path }) => path?.[0] === `id${at}`) ?? errors[0];
    refusals.set(id, fault ?? { message: "It was not deleted." });
  }
  return refusals;
}

export async function deleteRecords(
  client: Client,
  type: TypeView,
  ids: string[],
): Promise<Refusals> {
  const refusals: Refusals = new Map();
  for (let at = 0; at < ids.length; at += AT_ONCE) {
    const some = await deleteSome(client, type, ids.slice(at, at + AT_ONCE));
    for (const [id, fault] of some) refusals.set(id, fault);
  }
  // A record may have been held only by another of these, which is now gone.
  const held = ids.filter((id) => refusals.get(id)?.extensions?.code === "FOREIGN_KEY_VIOLATION");
  if (held.length === 0 || refusals.size === ids.length) return refusals;
  for (const id of held) refusals.delete(id);
  return new Map([...refusals, ...(await deleteRecords(client, type, held))]);
}
