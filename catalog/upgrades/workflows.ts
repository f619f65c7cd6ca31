export const WORKFLOW_TABLES = `SELECT 1`;
