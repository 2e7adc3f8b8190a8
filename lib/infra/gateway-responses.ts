import { ResponseType, type RestApi } from "aws-cdk-lib/aws-apigateway";

interface FrontDoorError {
  type: ResponseType;
  /** Absent where API Gateway's own stands. */
  status?: number;
  code: string;
  message?: string;
}

const UNAVAILABLE =
  "Haldane's function could not be run. Most often Lambda has no concurrency left: `haldane doctor` tells. Try again.";

const ERRORS: Record<string, FrontDoorError> = {
  Refused: { type: ResponseType.DEFAULT_4XX, code: "front_door_refused" },
  Failed: { type: ResponseType.DEFAULT_5XX, code: "front_door_failed", message: UNAVAILABLE },
  Throttled: {
    type: ResponseType.THROTTLED,
    status: 429,
    code: "front_door_throttled",
    message: "The deployment's limit on requests a second is reached. Try again.",
  },
  TooLarge: { type: ResponseType.REQUEST_TOO_LARGE, status: 413, code: "body_too_large" },
  Unavailable: {
    type: ResponseType.INTEGRATION_FAILURE,
    status: 503,
    code: "front_door_failed",
    message: UNAVAILABLE,
  },
  TimedOut: { type: ResponseType.INTEGRATION_TIMEOUT, status: 504, code: "front_door_timeout" },
};

const REQUEST_ID = "context.requestId";

/**
 * The errors of requests that never reach a function. API Gateway's own have no CORS header, and SDKs show them as
 * having no body. One template serves every path, so it is OpenAI's shape with the fields that Anthropic's and Bedrock's add.
 */
export function addGatewayResponses(restApi: RestApi): void {
  for (const [id, error] of Object.entries(ERRORS)) {
    restApi.addGatewayResponse(id, {
      type: error.type,
      statusCode: error.status?.toString(),
      templates: { "application/json": templateOf(error) },
      responseHeaders: {
        "Access-Control-Allow-Origin": "'*'",
        "Access-Control-Expose-Headers": "'Haldane-Request-Id, X-Request-Id, Retry-After'",
        "Haldane-Request-Id": REQUEST_ID,
        "X-Request-Id": REQUEST_ID,
        ...((error.status === 429 || error.status === 503) && { "Retry-After": "'1'" }),
      },
    });
  }
}

function templateOf({ type: response, code, message, status: given }: FrontDoorError): string {
  const status = given ?? (response === ResponseType.DEFAULT_5XX ? 500 : 400);
  const type = status >= 500 ? "server_error" : status === 429 ? "rate_limit_error" : "invalid_request_error";
  // API Gateway puts the quotes around its own message.
  const text = message ? JSON.stringify(message) : "$context.error.messageString";
  return `{"error":{"message":${text},"type":"${type}","param":null,"code":"${code}"},"message":${text},"type":"error","request_id":"$${REQUEST_ID}"}`;
}
