/**
 * How long a request waits for DynamoDB when it can do without. In Lambda each request of a slow model meets an idle
 * instance, so an outage costs each instance the long wait once, and its later requests the short one.
 */
export const STORE_TIMEOUTS = { waitMs: 1000, waitAfterFailureMs: 100 };
