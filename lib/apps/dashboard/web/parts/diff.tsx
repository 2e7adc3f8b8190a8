import type { VNode } from "preact";

const CLASS_OF_SIGN: Record<string, string> = { "+": "good", "-": "bad" };

/** A unified diff. Each line keeps its sign. */
export function Diff({ text }: { text: string }): VNode {
  return (
    <pre class="diff">
      {text.split("\n").map((line, index) => (
        <span key={index} class={CLASS_OF_SIGN[line.charAt(0)]}>
          {line}
          {"\n"}
        </span>
      ))}
    </pre>
  );
}
