import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { ICON_OF_TONE, type Tone } from "./badge.tsx";
import { Icon } from "./icon.tsx";

interface PageHeadProps {
  title: string;
  /** The pages above this one. */
  trail?: [text: string, link: string][];
  badge?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function PageHead({ title, trail, badge, actions, children }: PageHeadProps): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  // No document loads between pages, so this is what tells a keyboard and a screen reader where they are.
  useLayoutEffect(() => {
    document.title = `${title} · Haldane`;
    heading.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [title]);
  return (
    <div class="page-head">
      <div>
        {trail && (
          <nav class="trail" aria-label="Breadcrumb">
            {trail.map(([text, link]) => (
              <a key={link} href={link}>
                {text}
              </a>
            ))}
          </nav>
        )}
        <div class="row">
          <h1 ref={heading} tabIndex={-1}>
            {title}
          </h1>
          {badge}
        </div>
        {children && <p class="quiet">{children}</p>}
      </div>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

interface SectionProps {
  title: string;
  about?: ComponentChildren;
  /** Controls that stand beside the title. */
  aside?: ComponentChildren;
  children: ComponentChildren;
}

export function Section({ title, about, aside, children }: SectionProps): VNode {
  return (
    <section class="stack" aria-label={title}>
      <div class="row spread">
        <div>
          <h2>{title}</h2>
          {about && <p class="quiet">{about}</p>}
        </div>
        {aside}
      </div>
      {children}
    </section>
  );
}

export function Notice({
  tone,
  action,
  children,
}: {
  tone: Tone;
  action?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`notice ${tone}`}>
      <Icon name={tone === "busy" ? "clock" : ICON_OF_TONE[tone]} />
      <div class="notice-text">{children}</div>
      {action}
    </div>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}

interface ChoiceProps {
  label: string;
  value: string;
  options: string[];
  onChange(value: string): void;
}

export function Choice({ label, value, options, onChange }: ChoiceProps): VNode {
  return (
    <label class="row quiet">
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {options.map((option) => (
          <option key={option} value={option}>
            {option}
          </option>
        ))}
      </select>
    </label>
  );
}
