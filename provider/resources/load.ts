import * as pulumi from "@pulumi/pulumi";
import { formatDiagnostic } from "../../model/errors.js";
import type { LoadedApp } from "../../model/loaded-app.js";
import type { Bundles, Manifest } from "../../model/manifest.js";
import { leaveBundles } from "../bundle-handover.js";
import { loadApp as load } from "../load-app.js";
import { forPulumi } from "./preview.js";

/** The bundles of every app that the program has loaded. A plan runs some of them. */
export const loadedBundles: Bundles = {};

export async function loadForDeploy(
  source: string,
  resource?: pulumi.Resource,
): Promise<LoadedApp> {
  const app = await load(source);
  const { manifest, warnings } = app;
  for (const warning of warnings) {
    void pulumi.log.warn(formatDiagnostic(warning).replace("warning: ", ""), resource);
  }
  Object.assign(loadedBundles, manifest.bundles);
  if (!pulumi.runtime.isDryRun()) leaveBundles(manifest.bundles);
  return app;
}

/**
 * Loads the CUE or TypeScript app in a folder, for a program that makes its own resources of the
 * definitions, as in `new Type("order", manifest.types[0])`.
 */
export async function loadApp(source: string): Promise<Manifest> {
  const { manifest, vaults = [] } = await loadForDeploy(source).catch(forPulumi);
  if (vaults.length > 0) {
    void pulumi.log.warn(
      `A Manifest holds no secrets, so those that ${source} declares are set only by an Application, or by a Vault of your own.`,
    );
  }
  return manifest;
}
