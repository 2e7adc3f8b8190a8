/** The SDK waits for ever by default. A call that hangs has to fail while there is time to do without it. */
export const CLIENT_OPTIONS = {
  requestHandler: { connectionTimeout: 3000, requestTimeout: 10_000, throwOnRequestTimeout: true },
};
