/** It comes last, and the dashboard folds it away. */
export const UNMOVED_HEADING = "What did not move, or has not enough data";
