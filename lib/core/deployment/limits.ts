// Limits of the deployed shape that both the construct and the functions have to know.

export const DEFAULT_SHADOW_CONCURRENCY = 10;

/** The messages that a queue hands to one instance of its worker. */
export const QUEUE_BATCH_SIZE = 10;

/** A Regional API cuts a response that has been silent for this long, and the function is not told. */
export const FRONT_DOOR_IDLE_MS = 300_000;
