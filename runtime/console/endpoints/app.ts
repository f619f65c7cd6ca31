import { printSchema } from "graphql";
import { z } from "zod";
import { rootNames, typeNames } from "../../../model/api-names.js";
import { accountNamed } from "../../auth/credentials.js";
import { issueToken } from "../../auth/machine-users.js";
import { buildSchema } from "../../graphql/schema.js";
import type { Revision } from "../../revisions/revision.js";
import { chooseUser } from "../../transfer/choose.js";
import { bodyOf, type Endpoints, json } from "../call.js";
import type { AppView, MachineToken } from "../contract/app.js";

/** Short, so that the end of an operator's session is soon the end of its tokens too. */
const TOKEN_SECONDS = 600;

function appView(revision: Revision): AppView {
  const { manifest, permissions, machineUsers } = revision;
  const ids = new Map(machineUsers.accounts.map(({ name, caller }) => [name, caller.id]));
  return {
    name: revision.app,
    revision: revision.number,
    dev: revision.services.dev,
    machineUsers: [...ids].map(([name, id]) => ({ name, id })),
    defaultUser: chooseUser(revision).name ?? null,
    types: manifest.types.map((type) => ({
      ...type,
      key: `${type.namespace}/${type.name}`,
      rootNames: rootNames(type),
      typeNames: typeNames(type),
      permission: permissions.get(type),
    })),
    stateFlows: manifest.stateFlows,
  };
}

export const appEndpoints: Endpoints = {
  "GET /app": ({ revision }) => json(appView(revision)),

  // An operator sees the schema even where introspection is off.
  "GET /schema": ({ revision: { manifest, permissions } }) =>
    json({ sdl: printSchema(buildSchema(manifest, permissions)) }),

  "POST /token": async (call) => {
    const { user } = await bodyOf(call, z.object({ user: z.string() }));
    const account = accountNamed(call.revision.machineUsers, user, call.revision.app);
    const now = Date.now();
    const token = issueToken({ ...account, until: now + TOKEN_SECONDS * 1000 }, now);
    return json({ token, lastsSeconds: TOKEN_SECONDS } satisfies MachineToken);
  },
};
