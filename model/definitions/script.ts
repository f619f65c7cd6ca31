/** A CEL expression. */
export interface CelScript {
  cel: string;
}

/** JavaScript run in sloppy mode, with its inputs as globals. It yields its completion value. */
export interface JsScript {
  js: string;
}

/**
 * A function from a TypeScript app, named by the SHA-256 of its bundle. A bundle is a classic
 * script whose completion value is the function, which takes one object of arguments.
 */
export interface BundleScript {
  bundle: string;
}

/** Users' code. Expressions are short and stand in the definition; bundles are stored apart. */
export type Script = CelScript | JsScript | BundleScript;

/** Bundle texts by hash. */
export type Bundles = Record<string, string>;

export type JsonValue = null | boolean | number | string | JsonValue[] | JsonObject;

export interface JsonObject {
  [key: string]: JsonValue;
}

/** Names a stored secret. The value itself is never part of a Manifest. */
export interface SecretReference {
  vault: string;
  key: string;
}
