import type { GraphQLSchema } from "graphql";
import type { ServedApp } from "../../catalog/served-app.js";
import type {
  Invoker,
  Manifest,
  PermissionDefinition,
  TypeDefinition,
} from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { Sandbox, ScriptSession } from "../../sandbox/index.js";
import type { Caller } from "../auth/caller.js";
import { MachineUsers } from "../auth/machine-users.js";
import type { People, SignIn } from "../auth/sign-in.js";
import type { Database } from "../database/database.js";
import { LAYOUT_QUERY } from "../database/layout.js";
import { ApiError, type Log } from "../errors.js";
import { Events } from "../events/index.js";
import type { Files } from "../files/index.js";
import { GraphqlApi, type GraphqlRequest } from "../graphql/execute.js";
import type { Progress } from "../graphql/progress.js";
import type { ActingContext } from "../graphql/root-field.js";
import { Gate } from "../http/gate.js";
import type { Executions } from "../logic/executions.js";
import type { Invocation } from "../logic/invocation.js";
import type { Monitor } from "../observe/monitor.js";
import type { Outbound } from "../outbound/index.js";
import { Access, type Permissions } from "../permissions/access.js";
import type { Search } from "../search/index.js";
import type { Secrets } from "../secrets/index.js";
import type { RuntimeLimits } from "../settings.js";
import type { Admission } from "../write/admission.js";
import { Tables } from "../write/tables.js";

/** What outlives revisions. */
export interface Services {
  database: Database;
  sandbox: Sandbox;
  admission: Admission;
  secret: string;
  signIn: SignIn;
  search: Search;
  files: Files;
  secrets: Secrets;
  outbound: Outbound;
  executions: Executions;
  monitor: Monitor;
  limits: RuntimeLimits;
  log: Log;
  databaseUrl: string;
  dev: boolean;
  /** The revision being served. */
  current(): Revision | undefined;
  /** Looks for a newer revision. Never rejects. */
  refresh(): Promise<void>;
}

export function permissionsOf({ types, permissions }: Manifest): Permissions {
  const byKey = new Map(permissions.map((item) => [memberKey("type", item), item]));
  const byType = new Map<TypeDefinition, PermissionDefinition>();
  for (const type of types) {
    const permission = byKey.get(memberKey("type", type));
    if (permission) byType.set(type, permission);
  }
  return byType;
}

/** One released revision, ready to serve. A request keeps it until a release alters tables. */
export class Revision {
  readonly app: string;
  readonly number: number;
  readonly workspaceId: string;
  readonly manifest: Manifest;
  readonly gate: Gate;
  readonly machineUsers: MachineUsers;
  readonly people: People;
  readonly tables: Tables;
  private readonly layout: number;
  readonly events: Events;
  readonly permissions: Permissions;
  private readonly api: GraphqlApi;
  private readonly accesses = new WeakMap<Caller, Access>();

  /** Throws if the revision cannot be served. */
  constructor(
    { workspaceId, revision, layout, manifest, neighbours }: ServedApp,
    readonly services: Services,
    /** False until a deploy has upgraded a catalog from before jobs, states and secrets. */
    readonly hasLogicTables: boolean,
  ) {
    this.app = manifest.app.name;
    this.number = revision;
    this.workspaceId = workspaceId;
    this.layout = layout;
    this.manifest = manifest;
    const { secret, signIn } = services;
    this.gate = new Gate(manifest.app, signIn.proxies);
    this.machineUsers = new MachineUsers(
      secret,
      workspaceId,
      manifest.auth,
      () => signIn.rotations,
    );
    this.people = signIn.peopleOf({ workspaceId, revision, layout, manifest }, services.database);
    this.permissions = permissionsOf(manifest);
    this.tables = new Tables(manifest.types, this.permissions, layout);
    this.events = new Events(manifest, hasLogicTables, neighbours);
    this.api = new GraphqlApi(manifest, this.permissions, services.limits, services.log);
  }

  get schema(): GraphQLSchema {
    return this.api.schema;
  }

  /** Gives the JSON text of the response, or throws `Outdated`. */
  execute(
    request: GraphqlRequest,
    acting: Omit<Invocation, "revision">,
    progress: Progress,
  ): Promise<string> {
    return this.act(acting, (context) => this.api.execute(request, context, progress));
  }

  /** Lends `work` what reads and writes need, with the caller's rights. */
  async act<Result>(
    acting: Omit<Invocation, "revision">,
    work: (context: ActingContext) => Promise<Result>,
  ): Promise<Result> {
    const { database, sandbox, admission, search, log } = this.services;
    const { caller, origin, execution, requestId } = acting;
    let session: ScriptSession | undefined;
    const scripts = (): ScriptSession =>
      (session ??= sandbox.session(this.manifest.bundles, caller, {
        onLog: (entry) => {
          if (execution) execution.log(entry);
          else log(`Script ${entry.level}: ${JSON.stringify(entry.message)}`, { requestId });
        },
      }));
    try {
      return await work({
        invocation: { ...acting, revision: this },
        database,
        admission,
        tables: this.tables,
        access: this.accessOf(caller),
        scripts,
        isOutdated: this.isOutdated.bind(this),
        search,
        origin,
      });
    } finally {
      session?.end();
    }
  }

  /** The machine user that `invoker` names, or `otherwise` when there is no invoker. */
  callerFor(invoker: Invoker | undefined, otherwise: Caller): Caller {
    if (!invoker) return otherwise;
    const { auth = this.manifest.auth?.name, machineUser } = invoker;
    const accounts = auth === this.manifest.auth?.name ? this.machineUsers.accounts : [];
    const account = accounts.find(({ name }) => name === machineUser);
    if (account) return account.caller;
    const message = `The invoker "${machineUser}" is not a machine user of the app's auth service.`;
    throw new ApiError("NOT_FOUND", message);
  }

  /** Whether a release has altered tables since this revision was loaded. */
  isOutdated(): Promise<boolean> {
    return this.services.database.read({ text: LAYOUT_QUERY, values: [] }).then(
      ([row]) => Number(row?.[0]) !== this.layout,
      // The failure that prompted the question is then reported as it is.
      () => false,
    );
  }

  accessOf(caller: Caller): Access {
    let access = this.accesses.get(caller);
    if (!access) this.accesses.set(caller, (access = new Access(this.permissions, caller)));
    return access;
  }
}
