// The rules of docs/architecture.md#source. `npm run lint` holds the code to them.

/** Each may import from those before it. */
const LAYERS = ["core", "adapters", "services", "apps", "infra", "tools"];

const rule = (name, comment, from, to, more) => ({ name, comment, severity: "error", from, to, ...more });

export default {
  forbidden: [
    ...LAYERS.map((layer, index) =>
      rule(
        "against-the-layers",
        "Imports point down the layers.",
        { path: `^lib/${layer}/` },
        { path: `^(bin|functions|test|lib/(${LAYERS.slice(index + 1).join("|")}))/` },
      ),
    ),
    rule(
      "outside-the-layers",
      "Each file of lib/ belongs to a layer.",
      {},
      { path: "^lib/", pathNot: `^lib/(${LAYERS.join("|")})/` },
    ),
    rule(
      "io-in-core",
      "The core reads no file, opens no socket and knows nothing of AWS.",
      { path: "^lib/core/" },
      { path: "^(fs|net|tls|https?|http2|dns|dgram|child_process|os)(/|$)|node_modules/@?(aws|smithy|hono)" },
    ),
    rule(
      "client-stays-small",
      "The client runs in callers' own processes, so it reaches no adapter and no other app.",
      { path: "^lib/apps/client/" },
      { path: "^lib/(adapters|apps/(?!client/))", reachable: true },
    ),
    rule("circle-of-files", "Type imports count too.", {}, { circular: true }),
    rule(
      "circle-of-folders",
      "Type imports count too.",
      { path: "^lib/" },
      { circular: true },
      { scope: "folder" },
    ),
    // The rule above takes a folder for a part of its parent, and so misses a circle between the two.
    ...[1, 2, 3, 4, 5].map((depth) =>
      rule(
        "import-from-parent",
        "A folder's own files put its subfolders together. What those share goes in a subfolder too.",
        { path: `^(lib${"/[^/]+".repeat(depth)})/[^/]+/` },
        { path: "^$1/[^/]+$" },
      ),
    ),
    rule(
      "unresolved",
      "An import that is not followed is not checked.",
      {},
      { couldNotResolve: true, path: "^[.]" },
    ),
  ],
  options: {
    // Type imports count. Reading them takes the API of TypeScript 6, which is installed beside the compiler of 7.
    tsPreCompilationDeps: true,
    doNotFollow: { path: "node_modules" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};
