import type { Literal } from "./permission.js";
import type { SecretReference } from "./script.js";

export interface MachineUser {
  name: string;
  /** Named attributes, which policies read as `{ user: name }`. */
  attributes?: Record<string, Literal>;
  /** The ids that the user holds, which the older permission lists match. */
  attributeList?: string[];
}

/** The type whose records describe the people who sign in. */
export interface UserProfile {
  namespace: string;
  type: string;
  usernameField: string;
  /** Fields that become named attributes. */
  attributes?: string[];
  /** UUID fields whose values become the attribute list. */
  attributeList?: string[];
}

export interface IdProvider {
  name: string;
  kind: "OIDC" | "IDToken";
  clientId: string;
  providerUrl: string;
  issuerUrl?: string;
  usernameClaim?: string;
  clientSecret?: SecretReference;
}

export interface OAuth2Client {
  name: string;
  description?: string;
  redirectUris?: string[];
  grantTypes?: string[];
  clientType?: string;
  accessTokenLifetimeSeconds?: number;
  refreshTokenLifetimeSeconds?: number;
  requireDpop?: boolean;
}

export interface AuthDefinition {
  name: string;
  userProfile?: UserProfile;
  machineUsers?: MachineUser[];
  idProviders?: IdProvider[];
  oauth2Clients?: OAuth2Client[];
  publishSessionEvents?: boolean;
}

/** The machine user that a step, resolver or executor acts as. */
export interface Invoker {
  /** The auth service's name; the app's own when absent. */
  auth?: string;
  machineUser: string;
}
