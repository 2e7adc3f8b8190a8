import type { VNode } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import { may } from "../../../../core/access/permissions.ts";
import { messageOf } from "../../../../core/util/errors.ts";
import { LIMITS } from "../../../../core/util/limits.ts";
import { ApiError, type Query } from "../state/api.ts";
import { useSession } from "../state/session.ts";
import { reloadAll } from "../state/use-load.ts";
import { Icon, type IconName } from "./icon.tsx";

export interface CommandProps<Result> {
  label: string;
  icon: IconName;
  look?: "primary" | "danger";
  question: string;
  effect: string;
  /** Shown, and so loaded, only while the confirmation is open. */
  preview?: VNode;
  path: string;
  query?: Query;
  body?: object;
  /** @default POST */
  method?: "PUT";
  /** Further inputs. Each that is filled in goes into the body under its name. */
  fields?: VNode | VNode[];
  onDone?(result: Result): void;
}

/** A button that asks for a confirmation and a reason, then acts. A role that may not act does not see it. */
export function Command<Result>({
  label,
  icon,
  look,
  question,
  effect,
  preview,
  path,
  query = {},
  body,
  method,
  fields,
  onDone,
}: CommandProps<Result>): VNode | null {
  const { api, key } = useSession();
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  // One id for each opening, so that to confirm again after a lost answer does not act twice.
  const [attempt, setAttempt] = useState<{ id: string; isBusy?: boolean; error?: string }>();
  if (!may(key, "release")) return null;

  function open(): void {
    setAttempt({ id: crypto.randomUUID() });
    dialog.current?.querySelector("form")?.reset();
    dialog.current?.showModal();
  }

  async function confirm(form: HTMLFormElement, id: string): Promise<void> {
    setAttempt({ id, isBusy: true });
    try {
      const result = await api.post<Result>(path, query, { ...body, ...valuesIn(form) }, id, method);
      dialog.current?.close();
      onDone?.(result);
    } catch (error) {
      const wasRefused = error instanceof ApiError && error.status >= 400 && error.status < 500;
      setAttempt({ id: wasRefused ? crypto.randomUUID() : id, error: messageOf(error) });
    }
    reloadAll();
  }

  return (
    <>
      <button type="button" class={look} onClick={open}>
        <Icon name={icon} />
        {label}
      </button>
      <dialog
        ref={dialog}
        aria-labelledby={titleId}
        class={preview && "wide"}
        onClose={() => setAttempt(undefined)}
      >
        <form
          class="stack"
          onSubmit={(event) => {
            event.preventDefault();
            if (attempt) void confirm(event.currentTarget, attempt.id);
          }}
        >
          <h2 id={titleId}>{question}</h2>
          <p class="quiet">{effect}</p>
          {attempt && preview}
          {fields}
          <label class="field">
            Reason, for the audit trail
            <input
              name="reason"
              required
              pattern=".*\S.*"
              maxLength={LIMITS.reasonChars}
              autoComplete="off"
            />
          </label>
          {attempt?.error && (
            <p class="error" role="alert">
              {attempt.error}
            </p>
          )}
          <div class="row end">
            <button type="button" onClick={() => dialog.current?.close()}>
              Cancel
            </button>
            <button type="submit" class={`solid ${look ?? "primary"}`} disabled={attempt?.isBusy}>
              {label}
            </button>
          </div>
        </form>
      </dialog>
    </>
  );
}

function valuesIn(form: HTMLFormElement): Record<string, unknown> {
  const inputs = [...form.querySelectorAll<HTMLInputElement>("[name]")];
  const read = ({ type, value, checked }: HTMLInputElement): unknown => {
    if (type === "checkbox") return checked;
    if (type === "date") return `${value}T00:00:00Z`;
    return type === "number" ? Number(value) : value;
  };
  return Object.fromEntries(inputs.filter(({ value }) => value).map((input) => [input.name, read(input)]));
}
