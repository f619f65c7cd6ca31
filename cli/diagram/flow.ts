import type { StateFlowDefinition } from "../../model/manifest.js";
import { mermaidText } from "./text.js";

export function flowDiagram({ states }: StateFlowDefinition): string {
  // A state's name may be any text, so it is only ever a label.
  const idOf = (name: string): string => `s${states.findIndex((state) => state.name === name)}`;
  const declarations = states.flatMap(({ name, description }) => [
    `state "${mermaidText(name)}" as ${idOf(name)}`,
    ...(description?.trim() ? [`${idOf(name)} : ${mermaidText(description)}`] : []),
  ]);
  const moves = states.flatMap(({ name, transitions = [] }) =>
    transitions.length === 0
      ? `${idOf(name)} --> [*]`
      : transitions.map(
          ({ action, destination }) =>
            `${idOf(name)} --> ${idOf(destination)} : ${mermaidText(action)}`,
        ),
  );
  const lines = [...declarations, "[*] --> s0", ...moves];
  return ["stateDiagram-v2", ...lines.map((line) => `  ${line}`)].join("\n");
}
