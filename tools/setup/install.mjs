// The first step of .ci/run.
import { install } from "./steps.mjs";

await install();
