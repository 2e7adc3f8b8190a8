import type { VNode } from "preact";
import { useState } from "preact/hooks";

/** Text to take away, under a heading and with a button that copies it. */
export function Code({ title, text }: { title: string; text: string }): VNode {
  const [copied, setCopied] = useState<string>();
  return (
    <div class="stack close">
      <div class="row spread">
        <h3>{title}</h3>
        <button
          type="button"
          aria-label={`Copy ${title}`}
          onClick={() => void navigator.clipboard.writeText(text).then(() => setCopied(text))}
        >
          {copied === text ? "Copied" : "Copy"}
        </button>
      </div>
      <pre>{text}</pre>
    </div>
  );
}

export function jsonText(value: unknown): string {
  return JSON.stringify(value, undefined, 2);
}
