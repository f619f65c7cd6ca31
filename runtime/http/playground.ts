// GraphiQL as one page that holds all it needs, so that it adds no address to the API.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { Reply } from "./exchange.js";

const START = `
const fetcher = async (body, options) => {
  const headers = new Headers(options?.headers);
  headers.set("content-type", "application/json");
  const request = { method: "POST", credentials: "omit", headers, body: JSON.stringify(body) };
  return (await fetch(location.href, request)).json();
};
// GraphiQL's history would otherwise keep each request's headers, and so its token, on disk.
const storage = { getItem: () => null, setItem() {}, removeItem() {}, clear() {}, length: 0 };
ReactDOM.createRoot(document.querySelector("main")).render(
  React.createElement(GraphiQL, {
    fetcher,
    storage,
    shouldPersistHeaders: false,
    defaultEditorToolsVisibility: "headers",
    defaultHeaders: JSON.stringify({ Authorization: "Bearer " }, null, 2),
    defaultQuery: "# Paste a token after Bearer, under Headers. Without one you are anonymous.\\n",
  }),
);`;

const LAYOUT = "body { margin: 0 } main { height: 100vh }";

function asset(file: string): Promise<string> {
  return readFile(new URL(`../../assets/playground/${file}`, import.meta.url), "utf8");
}

function hashSource(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

async function buildPage(): Promise<Reply> {
  const [css, ...bundles] = await Promise.all([
    asset("graphiql/graphiql.min.css"),
    asset("react/react.production.min.js"),
    asset("react-dom/react-dom.production.min.js"),
    asset("graphiql/graphiql.min.js"),
  ]);
  const style = css + LAYOUT;
  // A script tag in one of their strings would be read as the page's own.
  const scripts = [...bundles, START].map((code) => code.replace(/<(?=\/?script)/gi, "\\x3C"));
  const policy = [
    "default-src 'none'",
    `script-src ${scripts.map(hashSource).join(" ")}`,
    `style-src ${hashSource(style)}`,
    "font-src data:",
    "img-src data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  return {
    status: 200,
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": policy.join("; "),
      "x-frame-options": "DENY",
      "referrer-policy": "no-referrer",
    },
    body: `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Selvage playground</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<main></main>
${scripts.map((code) => `<script>${code}</script>`).join("\n")}
</html>`,
  };
}

let page: Reply | undefined;

export async function answerPlayground(): Promise<Reply> {
  return (page ??= await buildPage());
}
