import type { AuthInvoker } from "./auth.js";
import type { TailorField } from "./field.js";
import { t } from "./field-builders.js";
import type { AnyField, FieldMap, output, RecordOf } from "./field-metadata.js";
import { checkFieldMap, checkKeys, isField } from "./misuse.js";
import { declared } from "./origin.js";
import type { AppEnv, TailorUser, Unchecked } from "./user.js";

type OutputField<Output> = Output extends AnyField
  ? Output
  : Output extends FieldMap
    ? TailorField<"nested", RecordOf<Output>, Output>
    : never;

export interface ResolverContext<Input> {
  input: Input extends FieldMap ? RecordOf<Input> : never;
  user: TailorUser;
  env: AppEnv;
  /** Whom the body acts as; null when nobody has signed in. */
  invoker?: TailorUser | null;
}

type Result<Output> = output<OutputField<Output>>;

export interface ResolverConfig<Input = Unchecked, Output = Unchecked> {
  name: string;
  operation: "query" | "mutation";
  description?: string;
  input?: Input;
  output: Output;
  body: (context: ResolverContext<Input>) => NoInfer<Result<Output> | Promise<Result<Output>>>;
  authInvoker?: AuthInvoker | string;
  publishEvents?: boolean;
}

export type Resolver<Input, Output> = Omit<ResolverConfig<Input, Output>, "output"> & {
  output: OutputField<Output>;
};

export function createResolver<
  Input extends FieldMap | undefined = undefined,
  Output extends AnyField | FieldMap = AnyField,
>(config: ResolverConfig<Input, Output>): Resolver<Input, Output> {
  checkKeys("createResolver()", config, [
    ...["name", "operation", "description", "input", "output", "body"],
    ...["authInvoker", "invoker", "publishEvents"],
  ]);
  checkFieldMap("input", config.input ?? {});
  const output = isField(config.output) ? config.output : t.object(config.output);
  return declared({ ...config, output: output as OutputField<Output> }, "resolver");
}
