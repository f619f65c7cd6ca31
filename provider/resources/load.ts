import * as pulumi from "@pulumi/pulumi";
import { formatDiagnostic } from "../../model/errors.js";
import type { Bundles, Manifest } from "../../model/manifest.js";
import { leaveBundles } from "../bundle-handover.js";
import { loadApp as load } from "../load-app.js";
import { forPulumi } from "./preview.js";

/** The bundles of every app that the program has loaded. A plan runs some of them. */
export const loadedBundles: Bundles = {};

export async function loadForDeploy(source: string, resource?: pulumi.Resource): Promise<Manifest> {
  const { manifest, warnings } = await load(source);
  for (const warning of warnings) {
    void pulumi.log.warn(formatDiagnostic(warning).replace("warning: ", ""), resource);
  }
  Object.assign(loadedBundles, manifest.bundles);
  if (!pulumi.runtime.isDryRun()) leaveBundles(manifest.bundles);
  return manifest;
}

/**
 * Loads the CUE or TypeScript app in a folder, for a program that makes its own resources of the
 * definitions, as in `new Type("order", manifest.types[0])`.
 */
export function loadApp(source: string): Promise<Manifest> {
  return loadForDeploy(source).catch(forPulumi);
}
