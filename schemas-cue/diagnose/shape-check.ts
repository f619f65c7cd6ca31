import { distance } from "fastest-levenshtein";
import { didYouMean } from "../../model/errors.js";
import type { CueValue } from "../cue-value.js";
import type { CueNode, Shape, StructShape } from "../evaluator/protocol.js";
import type { Report } from "../report.js";
import { reportFaults } from "./faults.js";

/** A shape that is neither a choice nor a reference, with the definition that it came from. */
interface Option {
  shape: Shape;
  definition?: string;
}

const KIND_NAMES: Record<string, string> = {
  string: "a string",
  int: "a whole number",
  float: "a number",
  number: "a number",
  bool: "true or false",
  bytes: "bytes",
  struct: "a struct",
  list: "a list",
};

function kindOf(shape: Shape): string {
  if (shape.form === "constant") return "string";
  return shape.form === "scalar" ? shape.name : shape.form;
}

function admits(shape: Shape, { kind }: CueNode): boolean {
  const wanted = kindOf(shape);
  return wanted === "_" || wanted === kind || (wanted === "number" && /^(int|float)$/.test(kind));
}

function constantKind(shape: Shape): string | undefined {
  const kind = shape.form === "struct" && shape.keys?.find(({ name }) => name === "Kind")?.shape;
  return kind && kind.form === "constant" ? kind.name : undefined;
}

/** Authors write neither the constant keys, such as `Kind`, nor the derived ones. */
function isWritten({ shape }: { shape: Shape }): boolean {
  return shape.form !== "constant" && kindOf(shape) !== "_";
}

function constantsOf(options: Option[]): string[] {
  return options.flatMap(({ shape }) => (shape.form === "constant" ? [shape.name ?? ""] : []));
}

function describeOptions(options: Option[]): string {
  const names = options.flatMap(({ shape, definition }) => {
    if (shape.form === "constant") return shape.name === undefined ? [] : [`"${shape.name}"`];
    return shape.form === "struct" && definition ? [definition] : (KIND_NAMES[kindOf(shape)] ?? []);
  });
  return new Intl.ListFormat("en-GB", { type: "disjunction" }).format(names);
}

function describeNode({ kind, value }: CueNode): string {
  if (kind === "struct" || kind === "list" || kind === "bytes") return KIND_NAMES[kind] ?? kind;
  const text = JSON.stringify(value ?? null);
  return text.length > 60 ? `${text.slice(0, 56)}…"` : text;
}

/** Compares values with the outlines of our definitions, to say in plain words where they part. */
export class ShapeCheck {
  private readonly byKind = new Map<string, string>();
  private readonly options = new Map<Shape, Option[]>();

  constructor(
    private readonly shapes: Record<string, Shape>,
    private readonly report: Report,
    /** The keys that CUE itself did not allow. */
    private readonly refusedKeys: string[],
  ) {
    for (const [definition, shape] of Object.entries(shapes)) {
      const kind = constantKind(shape);
      if (kind !== undefined) this.byKind.set(kind, definition);
    }
  }

  /** The definition that gave a struct its `Kind`. */
  definitionOf(value: CueValue): string | undefined {
    return this.byKind.get(value.text("Kind"));
  }

  check(value: CueValue, definition: string): void {
    this.compare(value, { form: "reference", name: definition });
  }

  /** Reports CUE's errors in a value of no particular shape. */
  checkFaults(value: CueValue): void {
    if (value.node.faults) reportFaults(value.node.faults, this.report, value.position);
    for (const [, member] of value.entries()) this.checkFaults(member);
    for (const item of value.items()) this.checkFaults(item);
  }

  private optionsOf(shape: Shape | undefined, definition?: string): Option[] {
    if (shape?.form === "reference") {
      return this.optionsOf(this.shapes[shape.name], definition ?? shape.name);
    }
    if (shape?.form === "choice") return shape.alternatives.flatMap((each) => this.optionsOf(each));
    return shape ? [{ shape, definition }] : [];
  }

  private compare(value: CueValue, shape: Shape): void {
    const { node } = value;
    const options = this.options.get(shape) ?? this.optionsOf(shape);
    this.options.set(shape, options);
    const fitting = options.filter((option) => admits(option.shape, node));
    const [first] = fitting;
    if (node.kind === "fault") {
      this.checkFaults(value);
    } else if (node.kind === "incomplete") {
      const found = String(node.value).replace(/\s+/g, " ");
      const ambiguous = options.some((option) => option.shape.form === "struct");
      const text = `This needs a concrete value${ambiguous ? "" : `, but is only ${found}`}.`;
      this.report.error(value, `${text} Give ${describeOptions(options)}.`);
    } else if (!first) {
      this.mismatch(value, options, describeNode(node));
    } else if (first.shape.form === "list") {
      for (const item of value.items()) this.compare(item, first.shape.element);
    } else if (first.shape.form === "struct") {
      this.compareStruct(value, fitting);
    } else {
      const allowed = constantsOf(fitting);
      if (allowed.length < fitting.length || allowed.includes(String(node.value))) return;
      const guess = didYouMean(String(node.value), allowed.filter(Boolean));
      this.mismatch(value, options, describeNode(node), guess);
    }
  }

  private mismatch(value: CueValue, options: Option[], found: string, advice = ""): void {
    this.report.error(value, `Expected ${describeOptions(options)}, but found ${found}.${advice}`);
  }

  private compareStruct(value: CueValue, options: Option[]): void {
    const kind = value.text("Kind");
    const definition = this.byKind.get(kind);
    const known = ({ shape }: Option): number =>
      (shape as StructShape).keys?.filter(({ name }) => value.get(name).given).length ?? 0;
    const chosen =
      options.find(({ shape }) => constantKind(shape) === kind) ??
      options.reduce((best, option) => (known(option) > known(best) ? option : best));
    const shape = chosen.shape as StructShape;
    const kinds = constantsOf(
      this.optionsOf(shape.keys?.find(({ name }) => name === "Kind")?.shape),
    );
    const suits = kinds.includes(kind);

    if (shape.open && kinds.length > 0) {
      // An open struct with a Kind stands for the definitions of those kinds.
      const definitions = kinds
        .flatMap((each) => this.byKind.get(each) ?? [])
        .flatMap((name) => this.optionsOf({ form: "reference", name }));
      if (suits) this.compareStruct(value, definitions);
      else this.mismatch(value, definitions, definition ?? "a plain struct");
    } else if (definition !== undefined && !suits && !shape.element && !shape.open) {
      this.mismatch(value, options, definition);
    } else {
      this.compareKeys(value, shape, chosen.definition);
    }
  }

  private compareKeys(value: CueValue, shape: StructShape, definition = "this struct"): void {
    const keys = shape.keys ?? [];
    const entries = value.entries();
    const isPresent = (name: string): boolean => entries.some(([key]) => key === name);
    let guesses = "";
    for (const [key, member] of entries) {
      const wanted = keys.find(({ name }) => name === key)?.shape ?? shape.element;
      if (wanted) {
        this.compare(member, wanted);
        continue;
      }
      const names = keys.filter(isWritten).map(({ name }) => name);
      const absent = names.filter((name) => !isPresent(name));
      if (shape.open ?? this.isHelper(value, key, absent)) {
        this.checkFaults(member);
      } else {
        const guess = didYouMean(key, [...absent, ...names]);
        guesses += guess;
        const advice = guess || ` Its keys are ${names.join(", ")}.`;
        const text = `"${key}" is not a key of ${definition}.${advice}`;
        this.report.add("error", member.node.at ?? member.position, value.label, text);
      }
    }
    for (const { name, required } of keys) {
      // A misspelt key is one mistake, not two.
      if (required && !isPresent(name) && !guesses.includes(`"${name}"`)) {
        this.report.error(value, `"${name}" is missing, and ${definition} needs it.`);
      }
    }
  }

  /** CUE allows other values beside a service's embedded spec. One that is nearly a key is a slip. */
  private isHelper(owner: CueValue, key: string, absent: string[]): boolean {
    if (owner.parent && owner.parent.key !== "Services") return false;
    const near = (name: string): boolean => distance(key.toLowerCase(), name.toLowerCase()) <= 2;
    return !this.refusedKeys.includes(key) && !absent.some(near);
  }
}
