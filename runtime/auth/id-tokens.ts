// From an ID token to the name of the person that it vouches for.
import { decodeJwt, errors, type JWTPayload, jwtVerify, type JWTVerifyResult } from "jose";
import type { IdProvider } from "../../model/manifest.js";
import { own } from "../../model/values/value.js";
import { type Discovered, isIssuerOf } from "./discovery.js";
import type { ProviderKeys } from "./provider-keys.js";
import { unauthenticated } from "./refusals.js";

/** Public-key signatures only: with a shared secret, any client could sign for anybody. */
const ALGORITHMS = [
  ...["RS", "PS", "ES"].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`)),
  "EdDSA",
  "Ed25519",
];
const CLOCK_TOLERANCE_SECONDS = 30;

/** The claims are not yet believed. They only choose among the providers that the app lists. */
function providerFor(token: string, providers: IdProvider[]): IdProvider {
  let claims: JWTPayload;
  try {
    claims = decodeJwt(token);
  } catch {
    throw unauthenticated();
  }
  const { iss, aud, azp } = claims;
  const issuers = providers.filter((one) => typeof iss === "string" && isIssuerOf(one, iss));
  if (issuers.length === 0) throw unauthenticated("The app does not trust the token's issuer.");
  const audiences = [aud].flat();
  const client = audiences.length > 1 ? azp : audiences[0];
  const provider = issuers.find(({ clientId }) => clientId === client);
  if (!provider) throw unauthenticated("The token was issued to another client.");
  return provider;
}

/** Nothing if none of these keys has signed the token. */
async function verifyWith(
  token: string,
  audience: string,
  { issuer, keys }: Discovered,
): Promise<JWTVerifyResult | undefined> {
  try {
    return await jwtVerify(token, keys, {
      ...{ issuer, audience, algorithms: ALGORITHMS },
      requiredClaims: ["exp", "iat", "sub"],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
  } catch (error) {
    if (error instanceof errors.JWKSNoMatchingKey) return undefined;
    if (error instanceof errors.JWSSignatureVerificationFailed) return undefined;
    if (error instanceof errors.JWTExpired) throw unauthenticated("The ID token has expired.");
    if (error instanceof errors.JWTClaimValidationFailed) {
      throw unauthenticated(`The ID token's "${error.claim}" claim is missing or not acceptable.`);
    }
    throw unauthenticated("The ID token's algorithm, key or form is not acceptable.");
  }
}

/** Providers sign access and logout tokens with the same keys, and for the same audience. */
function isIdToken({ protectedHeader, payload }: JWTVerifyResult): boolean {
  const { typ = "JWT" } = protectedHeader;
  return /^(?:application\/)?(?:jwt|jose)$/i.test(typ) && !("events" in payload);
}

function usernameIn(claims: JWTPayload, claim: string): string | number {
  const name = own(claims, claim);
  if ((typeof name !== "string" && typeof name !== "number") || name === "") {
    throw unauthenticated(`The ID token has no "${claim}" claim: ask for the scope that gives it.`);
  }
  for (const contact of ["email", "phone_number"]) {
    const verified = claims[`${contact}_verified`];
    // Some providers send the flag as text.
    if (verified === true || verified === "true") continue;
    // Another claim may merely repeat an address that the provider says it has not checked.
    if (claim === contact || (verified !== undefined && name === claims[contact])) {
      throw unauthenticated(`The provider has not verified the ID token's "${contact}".`);
    }
  }
  return name;
}

export async function verifiedUsername(
  token: string,
  providers: IdProvider[],
  keysOf: (provider: IdProvider) => ProviderKeys,
): Promise<string | number> {
  const provider = providerFor(token, providers);
  const keys = keysOf(provider);
  const verified =
    (await verifyWith(token, provider.clientId, await keys.current())) ??
    (await verifyWith(token, provider.clientId, await keys.newest()));
  if (!verified) throw unauthenticated("The ID token is not signed with a key of its provider.");
  if (!isIdToken(verified)) throw unauthenticated("The token is not an ID token.");
  return usernameIn(verified.payload, provider.usernameClaim ?? "email");
}
