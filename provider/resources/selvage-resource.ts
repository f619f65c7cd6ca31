import * as pulumi from "@pulumi/pulumi";
import { STATE_FORMAT } from "../lifecycle/state.js";
import { stackOwner } from "./preview.js";

/** Where and how a resource is deployed. */
export interface DeployArgs {
  /**
   * The database, when the program works it out, as from a `Workspace`. It is stored as a secret.
   * Otherwise the stack's `selvage:databaseUrl` or `DATABASE_URL` is used.
   */
  databaseUrl?: pulumi.Input<string>;
  /** The codes of the hazards to consent to. */
  allow?: string[];
}

/** A definition, any of whose values may come from other resources. */
export type Inputs<Definition> = { [Key in keyof Definition]: pulumi.Input<Definition[Key]> };

// Pulumi saves this object's text in state and runs the saved text on refresh and destroy. So it
// captures nothing, and loads the installed package's methods. It must not await: calls that
// arrive meanwhile would find no methods.
const provider = {
  configure(request: pulumi.dynamic.ConfigureRequest): void {
    const load = process.getBuiltinModule("module").createRequire(`${process.cwd()}/`);
    const installed = load("selvage/pulumi/provider") as {
      createProvider(config: unknown): object;
    };
    Object.assign(this, installed.createProvider(request.config));
  },
};

export abstract class SelvageResource extends pulumi.dynamic.Resource {
  protected constructor(
    type: string,
    name: string,
    properties: Record<string, unknown>,
    { databaseUrl, allow }: DeployArgs,
    options?: pulumi.CustomResourceOptions,
  ) {
    // Pulumi takes four stack traces for each property, and maps all their frames to sources, in
    // case it is asked about leaked promises. One frame still places a transformation's fault.
    const { stackTraceLimit } = Error;
    if (!process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 1;
    try {
      super(
        provider as unknown as pulumi.dynamic.ResourceProvider,
        name,
        {
          ...properties,
          format: STATE_FORMAT,
          owner: stackOwner(),
          // Pulumi makes an output for every key, even an undefined one, and each is costly.
          ...(allow !== undefined && { allow }),
          ...(databaseUrl !== undefined && { databaseUrl: pulumi.secret(databaseUrl) }),
        },
        pulumi.mergeOptions(options, { additionalSecretOutputs: ["databaseUrl"] }),
        "selvage",
        type,
      );
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  }
}
