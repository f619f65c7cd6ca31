import { Application } from "selvage/pulumi";

new Application("APP_NAME", { source: "./app" });
