import { InvalidArgumentError, Option } from "commander";

export function portOption(): Option {
  return new Option("--port <number>", "the port to serve on; 0 picks a free one")
    .default(4000)
    .argParser((text) => {
      if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
      throw new InvalidArgumentError("Give a number from 0 to 65535.");
    });
}
