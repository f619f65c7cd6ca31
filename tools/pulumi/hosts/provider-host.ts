// pulumi-resource-pulumi-nodejs: runs the dynamic provider of the project's own Pulumi SDK.
import { createRequire } from "node:module";
import { endWithPulumi, findInSdk, SDK_MISSING } from "./plugin.js";

const provider = findInSdk(process.cwd(), "cmd/dynamic-provider");
if (provider === undefined) {
  console.error(SDK_MISSING);
  process.exitCode = 1;
} else {
  endWithPulumi();
  createRequire(import.meta.url)(provider);
}
