/** The `source` of Haldane's events on EventBridge. Their `detail-type` is the event's action. */
export const EVENT_SOURCE = "haldane";
