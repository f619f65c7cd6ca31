// pulumi-language-nodejs: the part of Pulumi's LanguageRuntime service that a deploy calls.
import { createRequire } from "node:module";
import type * as Grpc from "@grpc/grpc-js";
import type * as Services from "@pulumi/pulumi/proto/language_grpc_pb.js";
import type * as Messages from "@pulumi/pulumi/proto/language_pb.js";
import type * as PluginMessages from "@pulumi/pulumi/proto/plugin_pb.js";
import { messageOf } from "../../../model/errors.js";
import { PULUMI_VERSION } from "../release.js";
import { endWithPulumi, findInSdk } from "./plugin.js";
import { runProgram } from "./run-program.js";

// The stubs and the gRPC library must come from one installation. With none in the project, ours
// serves, so that the fault can be reported through Pulumi.
const load = createRequire(
  findInSdk(process.cwd(), "package.json") ??
    createRequire(import.meta.url).resolve("@pulumi/pulumi/package.json"),
);
const grpc = load("@grpc/grpc-js") as typeof Grpc;
const services = load("./proto/language_grpc_pb.js") as typeof Services;
const messages = load("./proto/language_pb.js") as typeof Messages;
const pluginMessages = load("./proto/plugin_pb.js") as typeof PluginMessages;

const engine = process.argv.at(-1) ?? "";

const handlers: Partial<Services.ILanguageRuntimeServer> = {
  handshake(_call, reply) {
    reply(null, new messages.LanguageHandshakeResponse());
  },
  getPluginInfo(_call, reply) {
    reply(null, new pluginMessages.PluginInfo().setVersion(PULUMI_VERSION));
  },
  // The engine also fetches a provider's plugin when the program first uses it.
  getRequiredPackages(_call, reply) {
    reply(null, new messages.GetRequiredPackagesResponse());
  },
  run({ request }, reply) {
    const respond = ({ error = "", bail = false }): void => {
      reply(null, new messages.RunResponse().setError(error).setBail(bail));
    };
    runProgram(request, engine).then(respond, (error: unknown) => {
      respond({ error: messageOf(error) });
    });
  },
};

const server = new grpc.Server({ "grpc.max_receive_message_length": -1 });
server.addService(services.LanguageRuntimeService, handlers as Grpc.UntypedServiceImplementation);
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  console.log(String(port));
});
endWithPulumi();
