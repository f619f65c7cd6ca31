// Finds the type and the machine user that a person names.
import { didYouMean } from "../../model/errors.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { ANONYMOUS, type Caller } from "../auth/caller.js";
import { ApiError, badInput } from "../errors.js";
import type { Revision } from "../revisions/revision.js";

/** `name` is `Type` or `namespace/Type`. */
export function chooseType({ types }: Manifest, name: string): TypeDefinition {
  const qualified = (type: TypeDefinition): string => `${type.namespace}/${type.name}`;
  const [type, ...others] = types.filter((one) => [one.name, qualified(one)].includes(name));
  if (!type) {
    const names = types.map((one) => one.name);
    throw new ApiError("NOT_FOUND", `The app has no type "${name}".${didYouMean(name, names)}`);
  }
  if (others.length === 0) return type;
  const choices = [type, ...others].map(qualified).join(" or ");
  throw badInput(`Several namespaces have a type "${name}": write ${choices}.`);
}

/** Without a name: the first machine user with "admin" in its name, else the first, else nobody. */
export function chooseUser(revision: Revision, name?: string): { name?: string; caller: Caller } {
  const { accounts } = revision.machineUsers;
  if (name === undefined) {
    const account = accounts.find((one) => /admin/i.test(one.name)) ?? accounts[0];
    return account ? { name: account.name, caller: account.caller } : { caller: ANONYMOUS };
  }
  const account = accounts.find((one) => one.name === name);
  if (account) return { name, caller: account.caller };
  const names = [...new Set(accounts.map((one) => one.name))];
  const known = names.length > 0 ? `It has ${names.join(", ")}.` : "It has none.";
  throw new ApiError("NOT_FOUND", `The app has no machine user "${name}". ${known}`);
}
