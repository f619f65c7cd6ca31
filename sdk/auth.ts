import type { SecretReference } from "../model/definitions/script.js";
import type { FieldMap } from "./field-metadata.js";
import { declared } from "./origin.js";
import type { AttributeValue } from "./user.js";

export interface AuthInvoker<MachineUser extends string = string> {
  namespace: string;
  machineUserName: MachineUser;
}

interface ProfileType {
  name: string;
  fields: object;
}

type FieldName<Type extends ProfileType> = keyof Type["fields"] & string;

export interface OAuth2ClientConfig {
  redirectURIs: readonly string[];
  grantTypes?: readonly string[];
  description?: string;
  clientType?: string;
  accessTokenLifetimeSeconds?: number;
  refreshTokenLifetimeSeconds?: number;
  requireDpop?: boolean;
}

export type IdProviderConfig =
  | {
      name: string;
      kind: "OIDC" | "IDToken";
      clientID: string;
      providerURL: string;
      issuerURL?: string;
      usernameClaim?: string;
      clientSecret?: SecretReference | { vaultName: string; secretKey: string };
    }
  | { name: string; kind: "SAML"; [setting: string]: unknown }
  | { name: string; kind: "BuiltInIdP"; namespace: string; clientName: string };

export interface MachineUserConfig {
  attributes?: Readonly<Record<string, AttributeValue | null | undefined>>;
  attributeList?: readonly string[];
}

export interface AuthConfig<Type extends ProfileType, MachineUser extends string> {
  userProfile?: {
    type: Type;
    /** Must be unique. */
    usernameField: FieldName<NoInfer<Type>>;
    attributes?: Partial<Record<FieldName<NoInfer<Type>>, boolean>>;
    attributeList?: readonly FieldName<NoInfer<Type>>[];
    namespace?: string;
  };
  /** The attributes' types, for an app with no user profile. */
  machineUserAttributes?: FieldMap;
  machineUsers?: Record<MachineUser, MachineUserConfig>;
  oauth2Clients?: Record<string, OAuth2ClientConfig>;
  idProvider?: IdProviderConfig;
  publishSessionEvents?: boolean;
  scim?: object;
  tenantProvider?: object;
  connections?: object;
  hooks?: { beforeLogin?: object };
}

export interface Auth<Type extends ProfileType, MachineUser extends string> extends AuthConfig<
  Type,
  MachineUser
> {
  name: string;
  invoker(machineUser: MachineUser): AuthInvoker<MachineUser>;
}

export function defineAuth<Type extends ProfileType, MachineUser extends string = never>(
  name: string,
  config: AuthConfig<Type, MachineUser>,
): Auth<Type, MachineUser> {
  const invoker = (machineUserName: MachineUser): AuthInvoker<MachineUser> => ({
    namespace: name,
    machineUserName,
  });
  return declared({ ...config, name, invoker }, "auth");
}

export interface IdpConfig<Client extends string> {
  clients: readonly Client[];
  authorization?: "insecure" | "loggedIn" | { cel: string };
  userAuthPolicy?: object;
  lang?: string;
  permission?: object;
  emailConfig?: object;
  publishUserEvents?: boolean;
}

export interface Idp<Client extends string> extends IdpConfig<Client> {
  name: string;
  provider(name: string, client: Client): Extract<IdProviderConfig, { kind: "BuiltInIdP" }>;
}

export function defineIdp<const Client extends string>(
  namespace: string,
  config: IdpConfig<Client>,
): Idp<Client> {
  return {
    ...config,
    name: namespace,
    provider: (name, clientName) => ({ name, kind: "BuiltInIdP", namespace, clientName }),
  };
}

export const unsafeAllowAllIdPPermission = {
  create: [{ conditions: [], permit: true }],
  read: [{ conditions: [], permit: true }],
  update: [{ conditions: [], permit: true }],
  delete: [{ conditions: [], permit: true }],
  sendPasswordResetEmail: [{ conditions: [], permit: true }],
};
