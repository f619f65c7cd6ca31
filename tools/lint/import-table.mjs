// An ESLint rule that keeps each folder to the folders it may import.
import path from "node:path";

const ROOT = path.resolve(import.meta.dirname, "../..");
const PULUMI = "@pulumi";
/** A folder of `runtime` that can be allowed without the rest. */
const SQL = "runtime/sql";
/** The shapes of the runtime's HTTP API, which the console may import as types. */
const CONTRACT = "runtime/console/contract";

/** A file belongs to the first entry that holds it. Folders not listed may import anything. */
const MAY_IMPORT = new Map([
  ["model", []],
  ["sdk", ["model"]],
  ["schemas-cue", ["model"]],
  ["catalog", ["model"]],
  ["sandbox", ["model"]],
  ["provider/reconciler", ["model", "catalog", "sandbox"]],
  // Migration scripts write through the runtime's one write path.
  ["provider/migrations", ["model", "sdk", "catalog", "sandbox", "provider/reconciler", SQL]],
  [
    "provider",
    [
      "model",
      "sdk",
      "schemas-cue",
      "catalog",
      "sandbox",
      "provider/reconciler",
      "provider/migrations",
      PULUMI,
    ],
  ],
  ["runtime", ["model", "catalog", "sandbox"]],
  ["console", []],
]);

/** What the package's own name leads to. */
const ENTRY_POINTS = new Map([
  ["selvage", "sdk"],
  ["selvage/pulumi", "provider"],
  ["selvage/pulumi/provider", "provider"],
]);

function partOf(file) {
  const relative = path.relative(ROOT, file).split(path.sep).join("/");
  const listed = [...MAY_IMPORT.keys()].find((part) => `${relative}/`.startsWith(`${part}/`));
  return listed ?? relative.split("/")[0];
}

function importedPart(specifier, file) {
  if (specifier.startsWith(`${PULUMI}/`)) return PULUMI;
  if (!/^[./]/.test(specifier)) return ENTRY_POINTS.get(specifier);
  const part = partOf(path.resolve(path.dirname(file), specifier));
  return part === "package.json" ? undefined : part;
}

export const importTable = {
  meta: {
    type: "problem",
    schema: [],
    messages: { forbidden: "{{part}} may not import {{imported}}. It may import: {{allowed}}." },
  },
  create(context) {
    const part = partOf(context.filename);
    const allowed = MAY_IMPORT.get(part);
    if (allowed === undefined) return {};
    function check(node) {
      // Of a template, the text before the first substitution names the folder.
      const specifier =
        node?.type === "TemplateLiteral" ? node.quasis[0].value.cooked : node?.value;
      if (typeof specifier !== "string") return;
      const imported = importedPart(specifier, context.filename);
      if (imported === undefined || imported === part || allowed.includes(imported)) return;
      const target = path.resolve(path.dirname(context.filename), specifier);
      if (allowed.includes(SQL) && target.startsWith(path.join(ROOT, SQL, path.sep))) return;
      const isTypes = node.parent.importKind === "type";
      if (part === "console" && isTypes && target.startsWith(path.join(ROOT, CONTRACT, path.sep))) {
        return;
      }
      context.report({
        node,
        messageId: "forbidden",
        data: { part, imported, allowed: allowed.join(", ") || "nothing of ours" },
      });
    }
    return {
      "ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType":
        (node) => check(node.source),
      TSExternalModuleReference: (node) => check(node.expression),
      "CallExpression[callee.name='require'], CallExpression[callee.callee.name='createRequire']": (
        node,
      ) => check(node.arguments[0]),
    };
  },
};
