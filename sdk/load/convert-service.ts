import type { ServiceDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { ServiceConfig } from "../service.js";
import { type Config, locateInConfig } from "./config.js";
import type { Context } from "./context.js";

export function convertServices(context: Context, config: Config): ServiceDefinition[] {
  return (config.services ?? []).flatMap((service, position) => {
    const settings = context.places.hiddenOf(service, "service") as ServiceConfig | undefined;
    if (!settings) {
      const location = locateInConfig(context.app, ["services", position]);
      context.report("error", "A service must be the result of defineService().", location);
      return [];
    }
    const headers = Object.entries(settings.headers ?? {}).map(([name, value]) => ({
      name,
      value,
    }));
    const definition = { ...settings, namespace: config.name, headers };
    context.locators.set(memberKey("service", definition), (path) =>
      context.places.of(service as object, "service", path),
    );
    return definition;
  });
}
