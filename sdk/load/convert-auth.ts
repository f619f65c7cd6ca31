import type { AuthDefinition, IdProvider, MachineUser, UserProfile } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { IdProviderConfig } from "../auth.js";
import { type AuthSettings, type Config, locateInConfig } from "./config.js";
import type { Context } from "./context.js";

export function withoutNullish<Value>(record: Record<string, Value>): Record<string, Value & {}> {
  const entries = Object.entries(record).filter(
    ([, value]) => value !== undefined && value !== null,
  );
  return Object.fromEntries(entries) as Record<string, Value & {}>;
}

function convertProvider(given: AuthSettings["idProvider"]): IdProvider[] {
  const provider = given as IdProviderConfig | undefined;
  if (provider?.kind !== "OIDC" && provider?.kind !== "IDToken") return [];
  const { clientID, providerURL, issuerURL, clientSecret: secret, ...rest } = provider;
  const clientSecret =
    typeof secret === "object" && "vaultName" in secret
      ? { vault: secret.vaultName, key: secret.secretKey }
      : secret;
  return [
    { clientId: clientID, providerUrl: providerURL, issuerUrl: issuerURL, clientSecret, ...rest },
  ];
}

function convertProfile(
  { type, attributes = {}, namespace, ...rest }: NonNullable<AuthSettings["userProfile"]>,
  config: Config,
  namespaces: ReadonlyMap<unknown, string>,
): UserProfile {
  // A type that none of our files export belongs to the namespace of another app.
  const databases = Object.entries(config.db ?? {});
  const [likeliest = ""] = databases.find(([, { external }]) => external) ?? databases[0] ?? [];
  return {
    ...rest,
    namespace: namespace ?? namespaces.get(type) ?? likeliest,
    type: type.name,
    attributes: Object.keys(attributes).filter((name) => attributes[name]),
  };
}

function checkUsername(context: Context, { userProfile }: AuthSettings): void {
  if (!userProfile) return;
  const { type, usernameField } = userProfile;
  const field = usernameField === "id" ? undefined : type.fields[usernameField];
  if (!field || field.metadata.unique) return;
  const location = locateInConfig(context.app, ["auth", "userProfile", "usernameField"]);
  context.report(
    "error",
    `${type.name}.${usernameField} is the username, so it must be unique.`,
    location,
  );
}

/** `namespaces` holds the namespace that each type was found in. */
export function convertAuth(
  context: Context,
  config: Config,
  namespaces: ReadonlyMap<unknown, string>,
): AuthDefinition | undefined {
  const { auth } = config;
  if (!auth || auth.external) return undefined;
  checkUsername(context, auth);
  const machineUsers = Object.entries(auth.machineUsers ?? {}).map(([name, user]) => ({
    name,
    attributes: withoutNullish(user.attributes ?? {}) as MachineUser["attributes"],
    attributeList: user.attributeList,
  }));
  context.locators.set(memberKey("auth", auth), (path) =>
    locateInConfig(context.app, [
      "auth",
      ...path.map((step) => (step === "idProviders" ? "idProvider" : step)),
    ]),
  );
  return {
    name: auth.name,
    userProfile: auth.userProfile && convertProfile(auth.userProfile, config, namespaces),
    machineUsers,
    idProviders: convertProvider(auth.idProvider),
    oauth2Clients: Object.entries(auth.oauth2Clients ?? {}).map(
      ([name, { redirectURIs, ...client }]) => ({ ...client, name, redirectUris: redirectURIs }),
    ),
    publishSessionEvents: auth.publishSessionEvents,
  };
}
