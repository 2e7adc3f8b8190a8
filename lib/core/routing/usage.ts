export interface ConsumerUsage {
  consumer: string;
  /** The version that answered. */
  version: string;
  /** What the caller named after the `@`: a line such as `1`, or a version. Absent if it named none. */
  asked?: string;
  /** Roughly: an instance that is shut down takes its last few seconds of counts with it. */
  calls: number;
  lastCalledAt: string;
}
