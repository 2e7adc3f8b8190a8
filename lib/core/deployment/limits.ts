// Limits of the deployed shape that both the construct and the functions have to know.

export const DEFAULT_SHADOW_CONCURRENCY = 10;

/** The messages that a queue hands to one instance of its worker. */
export const QUEUE_BATCH_SIZE = 10;
