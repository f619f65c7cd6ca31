import type {
  AuthDefinition,
  IdProvider,
  MachineUser,
  OAuth2Client,
  UserProfile,
} from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { secretOf } from "./parts.js";

function userProfileOf(profile: CueValue): UserProfile {
  return {
    namespace: profile.text("Namespace"),
    type: profile.text("Type"),
    usernameField: profile.text("UsernameField"),
    attributes: profile.texts("AttributeMapFields"),
    attributeList: profile.texts("AttributesFields"),
  };
}

function machineUserOf(user: CueValue): MachineUser {
  return {
    name: user.text("Name"),
    attributes: user.get("AttributeMap").toJSON() as MachineUser["attributes"],
    attributeList: user.texts("Attributes"),
  };
}

function idProviderOf(provider: CueValue): IdProvider {
  const config = provider.get("Config");
  return {
    name: provider.text("Name"),
    kind: config.text("Kind") as IdProvider["kind"],
    clientId: config.text("ClientID"),
    providerUrl: config.text("ProviderURL"),
    issuerUrl: config.text("IssuerURL"),
    usernameClaim: config.text("UsernameClaim"),
    clientSecret: secretOf(config.get("ClientSecret")),
  };
}

function clientOf(client: CueValue): OAuth2Client {
  return {
    name: client.text("Name"),
    description: client.text("Description"),
    redirectUris: client.texts("RedirectURIs"),
    grantTypes: client.texts("GrantTypes"),
    clientType: client.text("ClientType"),
    accessTokenLifetimeSeconds: client.number("AccessTokenLifetimeSeconds"),
    refreshTokenLifetimeSeconds: client.number("RefreshTokenLifetimeSeconds"),
    requireDpop: client.flag("RequireDpop"),
  };
}

function isSaml(provider: CueValue): boolean {
  return provider.get("Config").text("Kind") === "SAML";
}

function warnOfUnserved(spec: CueValue, to: Conversion): void {
  const tenant = spec.get(spec.text("TenantProvider") ? "TenantProvider" : "TenantProviderConfig");
  const settings = {
    SAML: spec.list("IdProviderConfigs").find(isSaml),
    SCIM: spec.get("SCIMConfig"),
    tenant,
  };
  const given = Object.entries(settings).filter(([, value]) => value?.given);
  const first = given[0]?.[1];
  if (!first) return;
  const names = new Intl.ListFormat("en-GB").format(given.map(([name]) => name));
  to.report.add("warning", first.position, "", `The ${names} settings are not served.`);
}

export function authOf(spec: CueValue, to: Conversion): AuthDefinition {
  warnOfUnserved(spec, to);
  const profile = spec.get("UserProfileProviderConfig");
  const providers = spec.list("IdProviderConfigs").filter((provider) => !isSaml(provider));
  return to.from(spec.get("Namespace"), {
    name: spec.text("Namespace"),
    userProfile: profile.given ? to.from(profile, userProfileOf(profile)) : undefined,
    machineUsers: spec.list("MachineUsers").map((user) => to.from(user, machineUserOf(user))),
    idProviders: providers.map((provider) => to.from(provider, idProviderOf(provider))),
    oauth2Clients: spec.list("OAuth2Clients").map((client) => to.from(client, clientOf(client))),
    publishSessionEvents: spec.flag("PublishSessionEvents"),
  });
}
