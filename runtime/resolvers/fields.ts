import type { Manifest } from "../../model/manifest.js";
import type { RootFields } from "../graphql/root-field.js";

export function addResolverFields(_manifest: Manifest, _roots: RootFields): void {}
