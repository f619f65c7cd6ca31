import { GraphiQL, type GraphiQLProps } from "graphiql";
import { buildSchema } from "graphql";
import { type ReactElement, useMemo } from "react";
import type { AppView } from "../../runtime/console/contract/app.js";
import { storedTypes, useApp } from "../api/app.js";
import { type Client, useClient } from "../api/client.js";
import { useOperatorQuery } from "../api/operator-query.js";
import { useTheme } from "../shell/theme.js";
import { UserChoice } from "../shell/user-choice.js";
import { Page } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { AccessibleEditors } from "./accessible-editors.js";

function firstQuery(app: AppView): string {
  const [type] = storedTypes(app);
  if (!type) return "{\n  __typename\n}\n";
  const fields = type.fields.filter((field) => field.type !== "nested").slice(0, 3);
  const selection = ["id", ...fields.map(({ name }) => name)].join("\n        ");
  return `{\n  ${type.rootNames.list}(first: 5) {\n    edges {\n      node {\n        ${selection}\n      }\n    }\n  }\n}\n`;
}

/** GraphiQL prints with `JSON.stringify`, so a number keeps its digits only as raw JSON. */
function keepingDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const { rawJSON } = JSON as { rawJSON?: (text: string) => unknown };
  return typeof value === "number" && rawJSON && context?.source ? rawJSON(context.source) : value;
}

function fetcherFor(client: Client): GraphiQLProps["fetcher"] {
  return async (request) => {
    const headers = { "content-type": "application/json" };
    const init = { method: "POST", headers, body: JSON.stringify(request) };
    const text = await (await client.fetch("/query", init)).text();
    return JSON.parse(text, keepingDigits) as object;
  };
}

function Editor({ sdl }: { sdl: string }): ReactElement {
  const app = useApp();
  const client = useClient();
  const schema = useMemo(() => buildSchema(sdl, { assumeValid: true }), [sdl]);
  const fetcher = useMemo(() => fetcherFor(client), [client]);
  return (
    <GraphiQL
      fetcher={fetcher}
      schema={schema}
      defaultQuery={firstQuery(app)}
      forcedTheme={useTheme()}
      isHeadersEditorEnabled={false}
    >
      <GraphiQL.Logo>
        <AccessibleEditors />
      </GraphiQL.Logo>
    </GraphiQL>
  );
}

export function GraphiqlPage(): ReactElement {
  const query = useOperatorQuery<{ sdl: string }>("/schema", {}, { staleTime: Infinity });
  return (
    <Page title="GraphiQL" actions={<UserChoice label="Run as" />}>
      <link rel="stylesheet" href="/console/assets/graphiql.css" />
      <Loaded query={query}>{({ sdl }) => <Editor sdl={sdl} />}</Loaded>
    </Page>
  );
}
