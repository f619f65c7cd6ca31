// The codes of PostgreSQL's errors.
export const SEQUENCE_EXHAUSTED = "2200H";
export const FOREIGN_KEY_VIOLATION = "23503";
export const UNIQUE_VIOLATION = "23505";
export const UNDEFINED_PREPARED_STATEMENT = "26000";
export const SERIALIZATION_FAILURE = "40001";
export const DEADLOCK_DETECTED = "40P01";
export const INSUFFICIENT_PRIVILEGE = "42501";
export const UNDEFINED_COLUMN = "42703";
export const UNDEFINED_TABLE = "42P01";
export const LOCK_NOT_AVAILABLE = "55P03";
export const QUERY_CANCELED = "57014";
