import type { CueNode, Position } from "./evaluator/protocol.js";

const ABSENT: CueNode = { kind: "null" };

/** A place in an evaluated app. Reading what is not there gives an absent value, as null does. */
export class CueValue {
  constructor(
    readonly node: CueNode,
    readonly parent?: CueValue,
    readonly key?: string | number,
  ) {}

  get given(): boolean {
    return this.node.kind !== "null";
  }

  /** Where the author wrote it, or else the nearest thing around it. */
  get position(): Position | undefined {
    const { at, members } = this.node;
    // A struct that is listed in one place is declared where its name is.
    const name = members?.find(({ key, node }) => key === "Name" && node.kind === "string");
    const own = members?.find(({ node }) => node.at)?.node.at;
    const listedApart = typeof this.key === "number" && own && own.file !== at?.file;
    return name?.node.at ?? (listedApart ? own : (at ?? own)) ?? this.parent?.position;
  }

  /** As in `Order.Fields.total`: from the nearest type, resolver or the like that has a name. */
  get label(): string {
    const name = this.get("Name").node;
    const named = name.kind === "string" && name.value !== "" ? String(name.value) : undefined;
    const { parent, key = "" } = this;
    if (!parent) return named ?? "";
    const inService = /^(Types|Resolvers|Executors|Flows|Workflows|Services)$/.test(
      String(parent.key),
    );
    if (named !== undefined && inService && typeof key === "number") return named;
    const outer = parent.label;
    if (typeof key === "number") return `${outer}[${named === undefined ? key : `"${named}"`}]`;
    return outer === "" ? key : `${outer}.${key}`;
  }

  get(key: string): CueValue {
    const member = this.node.members?.find((candidate) => candidate.key === key);
    return new CueValue(member?.node ?? ABSENT, this, key);
  }

  /** A struct's members in declared order. */
  entries(): [string, CueValue][] {
    return (this.node.members ?? []).map(({ key, node }) => [key, new CueValue(node, this, key)]);
  }

  items(): CueValue[] {
    return (this.node.items ?? []).map((node, index) => new CueValue(node, this, index));
  }

  list(key: string): CueValue[] {
    return this.get(key).items();
  }

  /** Empty when absent. */
  text(key: string): string {
    return String(this.get(key).node.value ?? "");
  }

  texts(key: string): string[] {
    return this.list(key).map((item) => String(item.node.value));
  }

  flag(key: string): boolean {
    return this.get(key).node.value === true;
  }

  number(key: string): number | undefined {
    const { value } = this.get(key).node;
    return typeof value === "number" ? value : undefined;
  }

  toJSON(): unknown {
    if (this.node.kind === "list") return this.items().map((item) => item.toJSON());
    if (this.node.kind !== "struct") return this.node.value;
    return Object.fromEntries(this.entries().map(([key, value]) => [key, value.toJSON()]));
  }
}
