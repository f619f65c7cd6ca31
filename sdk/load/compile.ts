// One esbuild run turns the config and the files that it names into one script.
import fs from "node:fs";
import { builtinModules, isBuiltin } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import {
  type Loader,
  type Message,
  type OnLoadResult,
  type OnResolveArgs,
  type OnResolveResult,
  type Plugin,
  type PluginBuild,
  transform,
} from "esbuild";
import { type Diagnostic, LoadError } from "../../model/errors.js";
import { decodeSource } from "../../model/source-text.js";
import { buildApp } from "./build-app.js";
import { displayPath, isAppFile, SDK_FOLDER } from "./paths.js";

export interface CompiledApp {
  code: string;
  sourceMap: string;
  /** What the source map's paths start from. */
  folder: string;
}

const SDK_PACKAGES = ["selvage", "@tailor-platform/sdk"];

const SDK_SUBPATH = new RegExp(`^(?:${SDK_PACKAGES.join("|")})/(.*)$`);

const NODE_MODULE = new RegExp(`^(node:.*|${builtinModules.join("|")})$`);

const KYSELY_DIALECT = /^@tailor-platform\/function-kysely-tailordb$/;

const FUNCTION_TYPES = /^(?:selvage|@tailor-platform)\/function-types$/;

const LOADERS = new Map<string, Loader>([
  ...[".ts", ".mts", ".cts"].map((extension) => [extension, "ts"] as const),
  ...[".js", ".mjs", ".cjs"].map((extension) => [extension, "js"] as const),
  [".tsx", "tsx"],
  [".jsx", "jsx"],
  [".json", "json"],
  [".txt", "text"],
]);

function resolveSdk(specifier: string): { path: string } | { errors: [{ text: string }] } {
  const subpath = SDK_SUBPATH.exec(specifier)?.[1] ?? "";
  const file = path.join(SDK_FOLDER, `${subpath}.js`);
  if (/^(index|test|kysely|plugin\/[\w-]+)$/.test(subpath) && fs.existsSync(file))
    return { path: file };
  return { errors: [{ text: `"${specifier}" is not available to an app's files.` }] };
}

/** The app's own Kysely, for our dialect too; ours if it has none. */
async function resolveKysely(
  builder: PluginBuild,
  { path: specifier, kind, resolveDir, pluginData }: OnResolveArgs,
): Promise<OnResolveResult | undefined> {
  // The searches below come through here too.
  if (pluginData === resolveKysely) return undefined;
  const nearest = resolveDir === SDK_FOLDER ? builder.initialOptions.absWorkingDir : resolveDir;
  for (const folder of [nearest, SDK_FOLDER]) {
    const options = { kind, resolveDir: folder, pluginData: resolveKysely };
    const { path: file, errors, sideEffects } = await builder.resolve(specifier, options);
    if (errors.length === 0) return { path: file, sideEffects };
  }
  return undefined;
}

async function loadFile(file: string, loader: Loader): Promise<OnLoadResult> {
  const bytes = fs.readFileSync(file);
  let contents: string;
  try {
    contents = decodeSource(bytes);
  } catch {
    if (!isAppFile(file)) return { contents: bytes, loader };
    return { errors: [{ text: "The file is neither UTF-8 nor UTF-16.", location: { file } }] };
  }
  // A package's own source map would make its code pass for the app's.
  if (!isAppFile(file)) contents = contents.replace(/^\/\/[#@] sourceMappingURL=.*\s*$/m, "");
  if (
    loader === "json" ||
    loader === "text" ||
    !/import\.meta|__dirname|__filename/.test(contents)
  ) {
    return { contents, loader };
  }
  // In the one script these would all be the script's own, so each file gets its values here.
  const [filename, dirname] = [JSON.stringify(file), JSON.stringify(path.dirname(file))];
  const define = {
    "import.meta.url": JSON.stringify(pathToFileURL(file).href),
    "import.meta.filename": filename,
    "import.meta.dirname": dirname,
    __filename: filename,
    __dirname: dirname,
  };
  const options = { loader, define, sourcefile: file, sourcemap: "inline" } as const;
  // The build itself reports a syntax error, with its place.
  return transform(contents, options).then(
    ({ code }) => ({ contents: code, loader: "js" }),
    () => ({ contents, loader }),
  );
}

function appPlugin(read: Set<string>): Plugin {
  return {
    name: "selvage",
    setup(builder) {
      // Nearly every file imports the SDK, and an alias spares each a call to this process.
      builder.initialOptions.alias = Object.fromEntries(
        SDK_PACKAGES.map((name) => [name, path.join(SDK_FOLDER, "index.js")]),
      );
      builder.onResolve({ filter: KYSELY_DIALECT }, () => resolveSdk("selvage/kysely"));
      // An app may import the globals' types for their effect on the compiler.
      builder.onResolve({ filter: FUNCTION_TYPES }, ({ path }) => ({ path, namespace: "types" }));
      builder.onLoad({ filter: /./, namespace: "types" }, () => ({ contents: "" }));
      builder.onResolve({ filter: /^kysely(\/|$)/ }, (args) => resolveKysely(builder, args));
      builder.onResolve({ filter: SDK_SUBPATH }, (args) => resolveSdk(args.path));
      // A script has no imports, so Node's modules come through the `require` that it is given.
      builder.onResolve({ filter: NODE_MODULE }, (args) => {
        if (!isBuiltin(args.path)) return undefined;
        const external = args.kind === "require-call";
        return { path: args.path, ...(external ? { external } : { namespace: "node" }) };
      });
      builder.onLoad({ filter: /./, namespace: "node" }, (args) => ({
        contents: `module.exports = require(${JSON.stringify(args.path)});`,
      }));
      builder.onLoad({ filter: /./, namespace: "file" }, (args) => {
        if (isAppFile(args.path)) read.add(args.path);
        const loader = LOADERS.get(path.extname(args.path));
        return loader && loadFile(args.path, loader);
      });
    },
  };
}

function diagnosticOf({ text, location }: Message, folder: string): Diagnostic {
  const advice = /^Could not resolve "[^./]/.test(text) ? ". Is the package installed?" : "";
  const file = location && displayPath(path.resolve(folder, location.file));
  if (!location || file === null) return { severity: "error", message: text };
  const place = location.line > 0 && { line: location.line, column: location.column + 1 };
  const sdkEntry = path.relative(folder, path.join(SDK_FOLDER, "index.js"));
  const message = text.replace(sdkEntry, "selvage") + advice;
  return { severity: "error", message, location: { file, ...place } };
}

function explainFailure(error: unknown, folder: string): unknown {
  if (!(error instanceof Error && "errors" in error)) return error;
  return new LoadError((error.errors as Message[]).map((fault) => diagnosticOf(fault, folder)));
}

/** The script passes each module's exports to `$done$`. The app's files are added to `read`. */
export async function compile(
  modules: string[],
  folder: string,
  read: Set<string>,
): Promise<CompiledApp> {
  const imports = modules.map((file, n) => `import * as m${n} from ${JSON.stringify(file)};`);
  const contents = `${imports.join("\n")}\n$done$([${modules.map((_, n) => `m${n}`).join(",")}]);`;
  try {
    const { outputFiles } = await buildApp({
      stdin: { contents, resolveDir: folder, sourcefile: path.join(SDK_FOLDER, "entry.js") },
      absWorkingDir: folder,
      outfile: "app.js",
      write: false,
      bundle: true,
      format: "esm",
      platform: "node",
      target: "es2022",
      // Packages' ES modules have smaller reach than their CommonJS builds.
      mainFields: ["module", "main"],
      // Without comments and layout, editing either changes no bundle.
      minifyWhitespace: true,
      legalComments: "none",
      keepNames: true,
      sourcemap: "external",
      sourcesContent: false,
      logLevel: "silent",
      // Private members become WeakMap entries, which can be read and copied.
      supported: Object.fromEntries(
        [
          ...["field", "static-field", "static-blocks", "private-brand-check"],
          ...["field", "method", "accessor"].flatMap((kind) => [
            `private-${kind}`,
            `private-static-${kind}`,
          ]),
        ]
          .map((feature) => `class-${feature}`)
          .concat("import-meta", "dynamic-import")
          .map((feature) => [feature, false]),
      ),
      plugins: [appPlugin(read)],
    });
    const textOf = (ending: string): string =>
      outputFiles.find((file) => file.path.endsWith(ending))?.text ?? "";
    return { code: textOf(".js"), sourceMap: textOf(".map"), folder };
  } catch (error) {
    throw explainFailure(error, folder);
  }
}

/** A migration's script as a CommonJS module that requires only `kysely`. */
export async function compileScript(file: string, read: Set<string>): Promise<string> {
  const folder = path.dirname(file);
  const withoutNode: Plugin = {
    name: "sandbox",
    setup(builder) {
      builder.onResolve({ filter: /^[a-z_][\w:/]*$/ }, ({ path: name }) => {
        if (name === "kysely") return { external: true };
        const text = `"${name}" is a module of Node, which a migration's script cannot use.`;
        return isBuiltin(name) ? { errors: [{ text }] } : undefined;
      });
    },
  };
  const { outputFiles } = await buildApp({
    ...{ entryPoints: [file], absWorkingDir: folder, write: false, bundle: true, format: "cjs" },
    ...{ platform: "neutral", mainFields: ["module", "main"], target: "es2022" },
    ...{ minifyWhitespace: true, legalComments: "none", logLevel: "silent" },
    plugins: [withoutNode, appPlugin(read)],
  }).catch((error: unknown) => {
    throw explainFailure(error, folder);
  });
  return outputFiles[0]?.text ?? "";
}
