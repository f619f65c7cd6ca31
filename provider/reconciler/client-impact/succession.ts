import type { Move } from "../../../catalog/revisions.js";
import { sameJson } from "../../../model/hash.js";
import type { Field, PermissionDefinition, TypeDefinition } from "../../../model/manifest.js";
import {
  type DefinitionsByKind,
  keyOf,
  type Member,
  memberKey,
  type MemberKind,
} from "../../../model/members.js";
import { TypeIndex } from "../../../model/relations.js";

/** One sentence about one member. */
export interface Note {
  key: string;
  message: string;
}

/** An app on one side of a release. */
export class Side {
  readonly index: TypeIndex;
  private readonly byKey: Map<string, Member>;

  constructor(private readonly members: Member[]) {
    this.byKey = new Map(members.map((member) => [keyOf(member), member]));
    this.index = new TypeIndex(this.all("type"));
  }

  all<Kind extends MemberKind>(kind: Kind): DefinitionsByKind[Kind][] {
    return this.members
      .filter((member) => member.kind === kind)
      .map((member) => member.definition as DefinitionsByKind[Kind]);
  }

  type(namespace: string, name: string): TypeDefinition | undefined {
    const member = this.byKey.get(memberKey("type", { namespace, name }));
    return member?.kind === "type" ? member.definition : undefined;
  }

  permission(type: TypeDefinition): PermissionDefinition | undefined {
    const member = this.byKey.get(memberKey("permission", type));
    return member?.kind === "permission" ? member.definition : undefined;
  }
}

/** Says what each thing becomes in a release, whatever it is then called. */
export class Succession {
  readonly before: Side;
  readonly after: Side;
  private readonly movesByPlace = new Map<string, Move[]>();
  /** The types that have a rename anywhere inside, as `namespace/name`. */
  private readonly withMoves = new Set<string>();

  constructor(before: Member[], after: Member[], moves: Move[]) {
    for (const move of moves) {
      this.movesByPlace.set(move.within.join("/"), [...this.movesWithin(move.within), move]);
      this.withMoves.add(move.within.slice(0, 2).join("/"));
    }
    this.before = new Side(before);
    this.after = new Side(after);
  }

  /** `within` is as in a Move. Nothing if the thing makes way for another that takes its name. */
  private name(within: string[], name: string): string | undefined {
    const moves = this.movesWithin(within);
    const own = moves.find(({ from }) => from === name);
    return own?.to ?? (moves.some(({ to }) => to === name) ? undefined : name);
  }

  type({ namespace, name }: TypeDefinition): TypeDefinition | undefined {
    const next = this.name([namespace], name);
    return next === undefined ? undefined : this.after.type(namespace, next);
  }

  /** Whether the type goes on as it is: the same definition, with no rename in it. */
  keeps(type: TypeDefinition): boolean {
    return sameJson(type, this.type(type)) && !this.withMoves.has(`${type.namespace}/${type.name}`);
  }

  field(within: string[], name: string, candidates: Field[]): Field | undefined {
    const next = this.name(within, name);
    return candidates.find((field) => field.name === next);
  }

  /** A value that another is merged into stays itself. */
  value(within: string[], value: string): string {
    return this.movesWithin(within).find(({ from }) => from === value)?.to ?? value;
  }

  private movesWithin(within: string[]): Move[] {
    return this.movesByPlace.get(within.join("/")) ?? [];
  }
}
