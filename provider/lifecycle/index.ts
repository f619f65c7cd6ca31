// The methods behind every Selvage resource. Pulumi state names this module and `createProvider`
// rather than holding their code, so both names are kept for ever.
import { type Finding, messageOf, SelvageError } from "../../model/errors.js";
import { Databases, type StackConfig } from "../database.js";
import { disown } from "../reconciler/index.js";
import { currentDatabaseUrl } from "./current-config.js";
import { memberLifecycle } from "./member.js";
import { NotServedError, releaseLifecycle } from "./release.js";
import {
  checkFormat,
  deployOf,
  hasUnknown,
  type Lifecycle,
  type MemberInputs,
  type MemberOutputs,
  randomId,
  type ReleaseInputs,
  type ReleaseOutputs,
  type VaultInputs,
  type VaultOutputs,
} from "./state.js";
import { vaultLifecycle } from "./vault.js";

type Inputs = (MemberInputs | ReleaseInputs | VaultInputs) & { __provider?: string };
type Outputs = MemberOutputs | ReleaseOutputs | VaultOutputs;

interface Provider {
  check(
    olds: unknown,
    news: Inputs,
  ): Promise<{ inputs: Inputs; failures: { property: string; reason: string }[] }>;
  diff(id: string, olds: Outputs, news: Inputs): Promise<{ changes: boolean; replaces?: string[] }>;
  create(news: Inputs): Promise<{ id: string; outs: Outputs }>;
  update(id: string, olds: Outputs, news: Inputs): Promise<{ outs: Outputs }>;
  read(id: string, olds: Outputs): Promise<{ id?: string; props?: Outputs }>;
  delete(id: string, olds: Outputs): Promise<void>;
}

/** Pulumi prints `${error}: ${error.stack}` beside the message. For a user's fault, keep that short. */
async function withoutTrace<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof SelvageError)) throw error;
    throw Object.assign(new Error(error.message), { stack: error.code, toString: () => "selvage" });
  }
}

export function createProvider(config: StackConfig): Provider {
  let owner = "";
  const databases = new Databases(config, () => currentDatabaseUrl(owner));
  const [members, releases] = [memberLifecycle(databases), releaseLifecycle(databases, config)];
  const vaults = vaultLifecycle(databases, config);
  const accept = (state: Inputs | Outputs): void => {
    checkFormat(state);
    ({ owner } = state);
  };
  const lifecycleOf = (state: Inputs | Outputs): Lifecycle<Inputs, Outputs> => {
    accept(state);
    if (state.kind === "vault") return vaults;
    return state.kind === "release" ? releases : members;
  };

  const deploy = async (news: Inputs, token: string): Promise<Outputs> => {
    try {
      return await lifecycleOf(news).deploy(news, token);
    } catch (error) {
      if (!(error instanceof NotServedError)) throw error;
      // These three keys tell Pulumi that the resource exists, though it is not ready.
      throw Object.assign(error, {
        id: error.outputs.key,
        properties: { ...error.outputs, __provider: news.__provider },
        reasons: [messageOf(error)],
      });
    }
  };

  return {
    check(_olds, news) {
      if (hasUnknown(news.definition)) return Promise.resolve({ inputs: news, failures: [] });
      const findings: Finding[] = [];
      const definition = lifecycleOf(news).check(news, findings) ?? news.definition;
      const failures = findings
        .filter(({ severity }) => severity === "error")
        .map(({ message }) => ({ property: "definition", reason: message }));
      return Promise.resolve({ inputs: { ...news, definition } as Inputs, failures });
    },

    diff: (_id, olds, news) =>
      withoutTrace(async () => {
        const lifecycle = lifecycleOf(olds);
        if (hasUnknown(news)) return { changes: true };
        const difference = await lifecycle.diff(olds, news);
        const moved = olds.databaseUrl !== news.databaseUrl || olds.owner !== news.owner;
        return { ...difference, changes: difference.changes || moved };
      }),

    async create(news) {
      const outs = await deploy(news, randomId());
      return { id: outs.key, outs };
    },

    update: async (_id, olds, news) => ({ outs: await deploy(news, olds.token) }),

    read: (id, olds) =>
      withoutTrace(async () => {
        const props = await lifecycleOf(olds).read(olds);
        return props ? { id, props } : {};
      }),

    delete: (_id, olds) =>
      withoutTrace(async () => {
        accept(olds);
        await databases
          .at(olds.databaseUrl)
          .use((db) => disown(deployOf(db, olds), olds.key, olds.token));
      }),
  };
}
