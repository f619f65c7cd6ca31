import { Table2 } from "lucide-react";
import { type ReactElement, useMemo, useState } from "react";
import { Link } from "wouter";
import type { LinkView } from "../../runtime/console/contract/diagrams.js";
import { recordsPath, useApp } from "../api/app.js";
import { useDeployed } from "../api/operator-query.js";
import { Canvas } from "../graph/canvas.js";
import { Split } from "../graph/pane.js";
import { listed } from "../graph/wording.js";
import { counted } from "../ui/format.js";
import { Page } from "../ui/page.js";
import { Empty, ErrorNote, Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import "./schema.css";
import { TypeDetails } from "./type-details.js";
import { neighboursOf, type TypeDiagram, typeDiagram } from "./type-diagram.js";
import { TypeSearch } from "./type-search.js";

function hubNote({ hubs }: TypeDiagram): string | undefined {
  if (hubs.length === 0) return undefined;
  const names = hubs.map(({ name }) => name);
  const which = hubs.length > 3 ? `the ${hubs.length} shaded types` : listed(names, "conjunction");
  return `Many types link to ${which}, so those links are named with → rather than drawn.`;
}

export function SchemaPage(): ReactElement {
  const { types } = useApp();
  const view = useView();
  const type = types.find(({ key }) => key === view.get("type"));
  const selected = type?.key;
  const alone = type !== undefined && view.get("only") === "neighbours";
  const [sought, setSought] = useState<{ id: string }>();

  const query = useDeployed<LinkView[]>("/links");
  // For a moment after a deploy, they may be another revision's.
  const links = useMemo(() => {
    const keys = new Set(types.map(({ key }) => key));
    return (query.data ?? []).filter(({ source, target }) => keys.has(source) && keys.has(target));
  }, [query.data, types]);
  const centre = alone ? selected : undefined;
  const diagram = useMemo(() => typeDiagram(types, links, centre), [types, links, centre]);
  const near = useMemo(
    () => (selected && !alone ? neighboursOf(selected, links) : undefined),
    [selected, alone, links],
  );

  if (types.length === 0) {
    return (
      <Page title="Schema">
        <Empty title="This app has no types">Declare one and deploy, and it is drawn here.</Empty>
      </Page>
    );
  }
  const show = (key: string | undefined, only: boolean): void =>
    view.go({ type: key, only: key && only ? "neighbours" : undefined });
  const select = (key: string | undefined): void => {
    if (key !== selected) show(key, alone);
  };
  const pane = type && {
    key: type.key,
    title: type.name,
    actions: !type.extends && (
      <Link className="button" href={recordsPath(type)}>
        <Table2 /> Records
      </Link>
    ),
    content: <TypeDetails type={type} links={links} pathTo={(key) => view.with({ type: key })} />,
  };
  const actions = (
    <>
      {type && (
        <label className="row schema-only">
          <input type="checkbox" checked={alone} onChange={() => show(selected, !alone)} />
          Only its neighbours
        </label>
      )}
      <TypeSearch
        types={types}
        onChoose={({ key }) => {
          select(key);
          setSought({ id: key });
        }}
      />
    </>
  );
  return (
    <Page
      title="Schema"
      beside={<span className="muted">{counted(types.length, "type")}</span>}
      actions={actions}
    >
      {!type && view.get("type") && (
        <div className="padded">
          <ErrorNote error={`This app has no type ${view.get("type") ?? ""}.`} />
        </div>
      )}
      <Loaded query={query}>
        {() => (
          <Split pane={pane} onClose={() => select(undefined)}>
            <Canvas
              label="Diagram of types"
              diagram={diagram}
              selected={selected}
              near={near}
              sought={sought}
              note={hubNote(diagram)}
              onSelect={select}
            />
          </Split>
        )}
      </Loaded>
    </Page>
  );
}
