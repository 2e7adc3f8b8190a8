// Markdown becomes elements, and never HTML text: so markup in it can only ever show as text.
import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h, type VNode } from "preact";
import { Diff } from "./diff.tsx";

export function parseMarkdown(text: string): MarkedToken[] {
  return Lexer.lex(text) as MarkedToken[];
}

/** `depth` is added to each heading's level, so that the text fits under the page's own headings. */
export function Markdown({ tokens, depth = 0 }: { tokens: Token[]; depth?: number }): VNode {
  const all = (inner: Token[] = []): ComponentChildren => inner.map((token) => one(token as MarkedToken));

  function one(token: MarkedToken): ComponentChildren {
    switch (token.type) {
      case "heading":
        return h(`h${Math.min(6, token.depth + depth)}`, null, all(token.tokens));
      case "paragraph":
        return <p>{all(token.tokens)}</p>;
      case "blockquote":
      case "strong":
      case "em":
      case "del":
        return h(token.type, null, all(token.tokens));
      case "list":
        return h(
          token.ordered ? "ol" : "ul",
          null,
          token.items.map((item) => h("li", null, all(item.tokens))),
        );
      case "table":
        return table(token);
      case "code":
        return token.lang === "diff" ? <Diff text={token.text} /> : <pre>{token.text}</pre>;
      case "codespan":
        return <code>{token.text}</code>;
      case "link":
        // Only a link that is written as one: a bare name such as summarize@1.4.2 would pass for an address.
        return token.raw.startsWith("[") && /^(https?|mailto):/i.test(token.href) ? (
          <a href={token.href} rel="noreferrer">
            {all(token.tokens)}
          </a>
        ) : (
          token.raw
        );
      case "text":
        return token.tokens ? all(token.tokens) : token.text;
      case "escape":
        return token.text;
      case "br":
      case "hr":
        return h(token.type, null);
      case "space":
      case "def":
        return null;
      default:
        return token.raw;
    }
  }

  function table({ header, rows }: Tokens.Table): VNode {
    const cell = ({ tokens: inner }: Tokens.TableCell, column: number): VNode => (
      <td data-label={header[column]?.text}>
        <div>{all(inner)}</div>
      </td>
    );
    return (
      <table>
        <thead>
          <tr>{header.map((each) => h("th", { scope: "col" }, all(each.tokens)))}</tr>
        </thead>
        <tbody>{rows.map((row) => h("tr", null, row.map(cell)))}</tbody>
      </table>
    );
  }

  return <div class="prose">{all(tokens)}</div>;
}
