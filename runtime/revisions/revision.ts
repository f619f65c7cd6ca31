import type { ServedApp } from "../../catalog/served-app.js";
import type { Manifest, PermissionDefinition, TypeDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { Sandbox, ScriptSession } from "../../sandbox/index.js";
import type { Caller } from "../auth/caller.js";
import { MachineUsers } from "../auth/machine-users.js";
import type { People, SignIn } from "../auth/sign-in.js";
import type { Database } from "../database/database.js";
import { LAYOUT_QUERY } from "../database/layout.js";
import type { Log } from "../errors.js";
import { type FileAddress, findSlot, RecordFile } from "../files/record-file.js";
import { GraphqlApi, type GraphqlRequest } from "../graphql/execute.js";
import type { Progress } from "../graphql/progress.js";
import { Gate } from "../http/gate.js";
import { Access, type Permissions } from "../permissions/access.js";
import type { Search } from "../search/index.js";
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
  limits: RuntimeLimits;
  log: Log;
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
  private readonly permissions: Permissions;
  private readonly api: GraphqlApi;
  private readonly accesses = new WeakMap<Caller, Access>();

  /** Throws if the revision cannot be served. */
  constructor(
    { workspaceId, revision, layout, manifest }: ServedApp,
    private readonly services: Services,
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
    this.api = new GraphqlApi(manifest, this.permissions, services.limits, services.log);
  }

  /** Gives the JSON text of the response, or throws `Outdated`. */
  async execute(
    request: GraphqlRequest,
    caller: Caller,
    progress: Progress,
    origin: string,
  ): Promise<string> {
    const { database, sandbox, admission, search, log } = this.services;
    const access = this.accessOf(caller);
    let session: ScriptSession | undefined;
    const scripts = (): ScriptSession =>
      (session ??= sandbox.session(this.manifest.bundles, caller, {
        onLog: (entry) => {
          log(`Script ${entry.level}: ${JSON.stringify(entry.message)}`);
        },
      }));
    const isOutdated = this.isOutdated.bind(this);
    const services = {
      database,
      admission,
      tables: this.tables,
      access,
      scripts,
      isOutdated,
      search,
      origin,
    };
    try {
      return await this.api.execute(request, services, progress);
    } finally {
      session?.end();
    }
  }

  /** Throws if there is no such file field. */
  file(address: FileAddress, caller: Caller): RecordFile {
    const slot = findSlot(this.manifest, address);
    const { database } = this.services;
    return new RecordFile(slot, address.id, database, this.tables, this.accessOf(caller));
  }

  /** Whether a release has altered tables since this revision was loaded. */
  isOutdated(): Promise<boolean> {
    return this.services.database.read({ text: LAYOUT_QUERY, values: [] }).then(
      ([row]) => Number(row?.[0]) !== this.layout,
      // The failure that prompted the question is then reported as it is.
      () => false,
    );
  }

  private accessOf(caller: Caller): Access {
    let access = this.accesses.get(caller);
    if (!access) this.accesses.set(caller, (access = new Access(this.permissions, caller)));
    return access;
  }
}
