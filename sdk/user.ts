/* eslint-disable @typescript-eslint/no-empty-object-type -- apps fill these interfaces by augmentation */

/** Augment this with the keys of the config's `env` to have them checked. */
export interface Env {}

/** Augment this with the users' named attributes to have them checked. */
export interface AttributeMap {}

/** Augment this with `__tuple` to give `user.attributeList` a fixed length. */
export interface AttributeList {}

export type AttributeValue = string | boolean | readonly string[] | readonly boolean[];

/**
 * Stands where the app has not said what a value is. It must fit any use, as in
 * `data.price * data.quantity`, which `unknown` would refuse.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- see above
export type Unchecked = any;

type Filled<Declared, Otherwise> = [keyof Declared] extends [never] ? Otherwise : Declared;

export type AppEnv = Filled<Env, Record<string, Unchecked>>;
export type UserAttributes = Filled<AttributeMap, Record<string, Unchecked>>;

/** The caller of a request. */
export interface TailorUser {
  id: string;
  /** Empty for a caller who has not signed in. */
  type: "user" | "machine_user" | "";
  workspaceId: string;
  attributes: UserAttributes | null;
  attributeList: AttributeList extends { __tuple?: infer Ids extends string[] } ? Ids : string[];
}

export const NIL_UUID = "00000000-0000-0000-0000-000000000000";

export const unauthenticatedTailorUser: TailorUser = {
  id: NIL_UUID,
  type: "",
  workspaceId: NIL_UUID,
  attributes: null,
  attributeList: [],
};
