import { didYouMean, SelvageError } from "../../model/errors.js";
import type { Manifest, StateFlowDefinition, TypeDefinition } from "../../model/manifest.js";
import { type TypeLink, typeLinks } from "../../model/type-links.js";
import { flowDiagram } from "./flow.js";
import { markdownText } from "./text.js";
import { typesDiagram } from "./types.js";

export interface DiagramOptions {
  type?: string[];
  neighbours?: true;
  fields: boolean;
  flow?: string;
  markdown?: true;
}

function named<Member extends { namespace: string; name: string }>(
  kind: string,
  members: Member[],
  wanted: string,
): Member {
  const fullName = ({ namespace, name }: Member): string => `${namespace}/${name}`;
  const [found, rival] = members.filter((one) => [one.name, fullName(one)].includes(wanted));
  if (found && rival) {
    const choices = `"${fullName(found)}" or "${fullName(rival)}"`;
    throw new SelvageError("USAGE", `Several ${kind}s are called "${wanted}": say ${choices}.`);
  }
  if (found) return found;
  const names = members.map(({ name }) => name);
  throw new SelvageError(
    "NOT_FOUND",
    `The app declares no ${kind} "${wanted}".${didYouMean(wanted, names)}`,
  );
}

function chosenTypes(
  types: TypeDefinition[],
  links: TypeLink[],
  { type: names, neighbours }: DiagramOptions,
): TypeDefinition[] {
  if (!names) return types;
  const chosen = names.map((name) => named("type", types, name));
  const beside = links
    .map(({ source, target }) => [source, target])
    .filter((ends) => neighbours && ends.some((end) => chosen.includes(end)));
  const shown = new Set([...chosen, ...beside.flat()]);
  return types.filter((type) => shown.has(type));
}

function section(title: string, description: string | undefined, diagram: string): string[] {
  const text = description?.trim() ? [markdownText(description)] : [];
  return [`## ${markdownText(title)}`, ...text, `\`\`\`mermaid\n${diagram}\n\`\`\``];
}

function flowSection(flow: StateFlowDefinition): string[] {
  return section(`Flow: ${flow.name}`, flow.description, flowDiagram(flow));
}

export function diagram({ app, types, stateFlows }: Manifest, options: DiagramOptions): string {
  if (options.neighbours && !options.type) {
    throw new SelvageError("USAGE", "--neighbours needs a --type whose neighbours to add.");
  }
  const flow = options.flow === undefined ? undefined : named("flow", stateFlows, options.flow);
  const links = typeLinks(types);
  const shown = flow && !options.type ? [] : chosenTypes(types, links, options);
  const ofTypes = typesDiagram(shown, links, options.fields);
  if (options.markdown) {
    const unchosen = options.type ? [] : stateFlows;
    return [
      `# ${markdownText(app.name)}`,
      ...(shown.length > 0 ? section("Types", undefined, ofTypes) : []),
      ...(flow ? [flow] : unchosen).flatMap(flowSection),
    ].join("\n\n");
  }
  if (flow && options.type) {
    throw new SelvageError("USAGE", "A diagram holds types or a flow. Add --markdown for both.");
  }
  return flow ? flowDiagram(flow) : ofTypes;
}
