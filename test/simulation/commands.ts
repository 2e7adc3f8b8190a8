const commandClass = () =>
  class {
    constructor(input) {
      this.input = input;
    }
  };

/** In place of `@aws-sdk/lib-dynamodb`, which builds a middleware stack for each command: most of a simulation's time. */
export const COMMANDS = {
  ...Object.fromEntries(
    ["Get", "Put", "Delete", "Query", "BatchWrite", "TransactWrite"].map((name) => [
      `${name}Command`,
      commandClass(),
    ]),
  ),
  paginateQuery: ({ client }) => client.pages ?? [],
};
