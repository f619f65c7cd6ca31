import type { Command } from "commander";

export function addSeedCommand(_program: Command): void {}
