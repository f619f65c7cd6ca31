import { Application } from "selvage/pulumi";

new Application("purchasing", { source: "./examples/purchasing" });
