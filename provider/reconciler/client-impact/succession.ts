import type { Move } from "../../../catalog/revisions.js";
import type { Field, PermissionDefinition, TypeDefinition } from "../../../model/manifest.js";
import type { DefinitionsByKind, Member, MemberKind } from "../../../model/members.js";
import { TypeIndex } from "../../../model/relations.js";

/** One sentence about one member. */
export interface Note {
  key: string;
  message: string;
}

/** An app on one side of a release. */
export class Side {
  readonly index: TypeIndex;

  constructor(private readonly members: Member[]) {
    this.index = new TypeIndex(this.all("type"));
  }

  all<Kind extends MemberKind>(kind: Kind): DefinitionsByKind[Kind][] {
    return this.members
      .filter((member) => member.kind === kind)
      .map((member) => member.definition as DefinitionsByKind[Kind]);
  }

  permission({ namespace, name }: TypeDefinition): PermissionDefinition | undefined {
    return this.all("permission").find((one) => one.namespace === namespace && one.name === name);
  }
}

/** Says what each thing becomes in a release, whatever it is then called. */
export class Succession {
  readonly before: Side;
  readonly after: Side;

  constructor(
    before: Member[],
    after: Member[],
    private readonly moves: Move[],
  ) {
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
    return this.after.index.types.find((one) => one.namespace === namespace && one.name === next);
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
    return this.moves.filter((move) => move.within.join("/") === within.join("/"));
  }
}
