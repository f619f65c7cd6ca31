// Which boxes and lines show an app's types. The more there are, the less each says.
import type { Field, TypeView } from "../../runtime/console/contract/app.js";
import type { LinkView } from "../../runtime/console/contract/diagrams.js";
import type { Box, Diagram, Line } from "../graph/diagram.js";
import { clamp, textWidth } from "../graph/measure.js";
import { counted } from "../ui/format.js";
import { wordsOf, Wrapping } from "../ui/names.js";
import { ID_FIELD, typeText } from "./field-text.js";

/** With more types than this, boxes leave out their fields. */
const MOST_WITH_FIELDS = 12;
/** A type that so many others link to is a hub, whose lines would bury all the rest. */
const HUB_LINKS = 8;
const MOST_ROWS = 10;
/** As in schema.css. */
const [HEAD, ROW, NAME_LINE, NOTE, PADDING] = [32, 21, 16, 13, 22];
/** A column of boxes is as wide as its widest, so a longer name is broken between its words. */
const COMPACT_TEXT = 100;

const nameWidth = (text: string): number => textWidth(text, 13.5, 600);

export interface TypeDiagram extends Diagram {
  hubs: TypeView[];
}

export function neighboursOf(key: string, links: LinkView[]): Set<string> {
  return new Set(
    links.flatMap(({ source, target }) =>
      source === key || target === key ? [source, target] : [],
    ),
  );
}

const topField = ({ field }: LinkView): string => field.replace(/\..*/, "");

/** Fields that lines start from are always among them. */
function rowsOf(type: TypeView, leaving: LinkView[]): Field[] {
  const all = [ID_FIELD, ...type.fields];
  if (all.length <= MOST_ROWS + 1) return all;
  const linked = new Set(leaving.map(topField));
  const room = Math.max(0, MOST_ROWS - linked.size);
  const others = all.filter(({ name }) => !linked.has(name)).slice(0, room);
  return all.filter((field) => linked.has(field.name) || others.includes(field));
}

function fullBox(type: TypeView, rows: Field[]): Box {
  const hidden = type.fields.length + 1 - rows.length;
  const widths = rows.map((field) => textWidth(`${field.name}    ${typeText(field)}`, 12));
  return {
    id: type.key,
    width: clamp(Math.max(nameWidth(type.name), ...widths) + PADDING + 2, 150, 300),
    height: HEAD + ROW * (rows.length + Math.sign(hidden)) + 6,
    inlet: HEAD / 2,
    content: (
      <>
        <span className="graph-name schema-head">{type.name}</span>
        {rows.map((field) => (
          <span key={field.name} className="schema-row">
            <span>{field.name}</span> <span className="muted">{typeText(field)}</span>
          </span>
        ))}
        {hidden > 0 && <span className="schema-row muted">{counted(hidden, "more field")}</span>}
      </>
    ),
  };
}

function nameLines(name: string): string[] {
  const lines: string[] = [];
  for (const word of wordsOf(name)) {
    const longer = (lines.at(-1) ?? "") + word;
    if (nameWidth(longer) > COMPACT_TEXT) lines.push(word);
    else lines.splice(-1, 1, longer);
  }
  return lines;
}

function compactBox(type: TypeView, note: string, isHub: boolean): Box {
  const lines = nameLines(type.name);
  const height = 14 + NAME_LINE * lines.length + (note ? NOTE : 0);
  const wanted = Math.max(...lines.map(nameWidth), Math.min(textWidth(note, 11), COMPACT_TEXT));
  return {
    id: type.key,
    className: `schema-compact ${isHub ? "schema-hub" : ""}`,
    width: clamp(wanted + PADDING + 4, 70, 300),
    height,
    inlet: height / 2,
    content: (
      <>
        <span className="graph-name">
          <Wrapping parts={lines} />
        </span>
        {note && (
          <span className="schema-note" title={note}>
            {note}
          </span>
        )}
      </>
    ),
  };
}

function withFields(types: TypeView[], links: LinkView[]): TypeDiagram {
  const parts = types.map((type) => {
    const leaving = links.filter(({ source }) => source === type.key);
    const rows = rowsOf(type, leaving);
    const lines = leaving.map((link): Line => {
      const row = rows.findIndex(({ name }) => name === topField(link));
      const outlet = HEAD + ROW * (row + 0.5) + 1;
      return { from: link.source, to: link.target, outlet, dashed: !link.enforced };
    });
    return { box: fullBox(type, rows), lines };
  });
  return {
    boxes: parts.map(({ box }) => box),
    lines: parts.flatMap(({ lines }) => lines),
    hubs: [],
    options: { "elk.layered.nodePlacement.strategy": "NETWORK_SIMPLEX" },
  };
}

/** One line for each pair of types. */
function pairsOf(links: LinkView[]): Line[] {
  const pairs = new Map<string, Line>();
  for (const { source: from, target: to, enforced } of links) {
    const dashed = !enforced && pairs.get(`${from} ${to}`)?.dashed !== false;
    if (from !== to) pairs.set(`${from} ${to}`, { from, to, dashed });
  }
  return [...pairs.values()];
}

function compact(types: TypeView[], links: LinkView[], centre: string | undefined): TypeDiagram {
  const pairs = pairsOf(links);
  const arriving = new Map<string, number>();
  for (const { to } of pairs) arriving.set(to, (arriving.get(to) ?? 0) + 1);
  const hubs = centre ? [] : types.filter(({ key }) => (arriving.get(key) ?? 0) >= HUB_LINKS);
  const hubNames = new Map(hubs.map(({ key, name }) => [key, name]));
  const toHubs = pairs.filter(({ to }) => hubNames.has(to));
  const boxes = types.map((type) => {
    const isHub = hubNames.has(type.key);
    const named = toHubs.filter(({ from }) => from === type.key).map(({ to }) => hubNames.get(to));
    const notes = [
      isHub && `← ${counted(arriving.get(type.key) ?? 0, "type")}`,
      named.length > 0 && `→ ${named.join(", ")}`,
    ];
    return compactBox(type, notes.filter(Boolean).join("  "), isHub);
  });
  const options = {
    "elk.spacing.nodeNode": "12",
    "elk.spacing.edgeNode": "10",
    "elk.layered.spacing.nodeNodeBetweenLayers": "26",
    "elk.layered.spacing.edgeNodeBetweenLayers": "13",
    "elk.layered.spacing.edgeEdgeBetweenLayers": "6",
    "elk.spacing.componentComponent": "18",
    "elk.layered.nodePlacement.strategy": types.length > 150 ? "SIMPLE" : "NETWORK_SIMPLEX",
    "elk.layered.thoroughness": types.length > 150 ? "1" : "7",
    // A hub's neighbours would otherwise be one endless column.
    ...(centre && {
      "elk.layered.layering.strategy": "COFFMAN_GRAHAM",
      "elk.layered.layering.coffmanGraham.layerBound": String(
        Math.ceil(Math.sqrt(types.length * 4)),
      ),
    }),
  };
  return { boxes, lines: pairs.filter(({ to }) => !hubNames.has(to)), hubs, options };
}

/** With a `centre`, only that type and its own links. */
export function typeDiagram(all: TypeView[], every: LinkView[], centre?: string): TypeDiagram {
  const links = every.filter(({ source, target }) => !centre || [source, target].includes(centre));
  const near = centre && neighboursOf(centre, links).add(centre);
  const types = near ? all.filter(({ key }) => near.has(key)) : all;
  return types.length > MOST_WITH_FIELDS ? compact(types, links, centre) : withFields(types, links);
}
