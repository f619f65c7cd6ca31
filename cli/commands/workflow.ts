import type { Command } from "commander";

export function addWorkflowCommand(_program: Command): void {}
