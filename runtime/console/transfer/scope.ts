import { z } from "zod";
import type { TypeDefinition } from "../../../model/manifest.js";
import { ANONYMOUS } from "../../auth/caller.js";
import type { Invocation } from "../../logic/invocation.js";
import type { Revision } from "../../revisions/revision.js";
import { chooseType, chooseUser } from "../../transfer/choose.js";
import type { TransferScope } from "../contract/transfer.js";

export const transferScope = z.strictObject({ type: z.string(), user: z.string().nullable() });

export function openScope(
  revision: Revision,
  { type, user }: TransferScope,
): { invocation: Invocation; type: TypeDefinition } {
  const caller = user === null ? ANONYMOUS : chooseUser(revision, user).caller;
  return {
    invocation: { revision, caller, depth: 0, origin: "" },
    type: chooseType(revision.manifest, type),
  };
}
