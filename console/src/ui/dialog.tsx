import { X } from "lucide-react";
import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { Button, CopyButton, IconButton } from "./button.js";
import { Form, type FormProps } from "./form.js";
import { Notice } from "./states.js";

interface DialogProps {
  title: string;
  onClose(): void;
  kind?: "plain" | "broad" | "palette" | "drawer";
  children?: ReactNode;
}

/** Open for as long as it is rendered. The focus starts on its first field, and goes back to where it was. */
export function Dialog({ title, onClose, kind = "plain", children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    element?.querySelector<HTMLElement>("input, textarea, select, .copyable button, footer button:last-child")?.focus();
    return () => element?.close();
  }, []);
  const isBare = kind === "palette" || kind === "drawer";
  return createPortal(
    // biome-ignore lint/a11y/useKeyWithClickEvents: Escape closes it too.
    <dialog
      ref={dialog}
      className={`dialog ${kind}`}
      aria-label={title}
      onCancel={(event) => {
        // A file input also has a cancel event, which bubbles.
        if (event.target !== dialog.current) return;
        event.preventDefault();
        onClose();
      }}
      // A stray click must not throw a form away.
      onClick={(event) => isBare && event.target === dialog.current && onClose()}
    >
      {!isBare && (
        <header>
          <h2>{title}</h2>
          <IconButton label="Dismiss" icon={X} onClick={onClose} />
        </header>
      )}
      {children}
    </dialog>,
    document.body,
  );
}

export function FormDialog({ title, onClose, kind, ...form }: DialogProps & FormProps): ReactNode {
  return (
    <Dialog {...{ title, onClose, kind }}>
      <Form onDone={onClose} footer={<Button onClick={onClose}>Cancel</Button>} {...form} />
    </Dialog>
  );
}

/** A dialog that only tells something. */
export function MessageDialog({ children, ...dialog }: DialogProps): ReactNode {
  return (
    <Dialog {...dialog}>
      <div className="form">
        {children}
        <footer>
          <Button variant="primary" onClick={dialog.onClose}>
            Done
          </Button>
        </footer>
      </div>
    </Dialog>
  );
}

export function Copyable({ text, what }: { text: string; what: string }): ReactNode {
  return (
    <div className="copyable">
      <code>{text}</code>
      <CopyButton text={text} what={what} />
    </div>
  );
}

interface SecretDialogProps extends DialogProps, Omit<FormProps, "onSubmit"> {
  /** What the secret is: "API key". */
  what: string;
  advice?: string;
  /** Resolves to the secret, if the change made one. */
  onSubmit(form: FormData): Promise<string | undefined>;
}

/** A form whose answer is a secret that the server shows only once. */
export function SecretDialog({ what, advice, onSubmit, ...dialog }: SecretDialogProps): ReactNode {
  const [secret, setSecret] = useState<string>();
  if (secret !== undefined) {
    return (
      <MessageDialog title={`Copy the ${what}`} onClose={dialog.onClose}>
        <Copyable text={secret} what={`the ${what}`} />
        <Notice tone="amber">It is shown only this once. {advice}</Notice>
      </MessageDialog>
    );
  }
  const submit = async (form: FormData): Promise<void> => {
    const made = await onSubmit(form);
    if (made === undefined) dialog.onClose();
    else setSecret(made);
  };
  return <FormDialog {...dialog} onSubmit={submit} onDone={undefined} />;
}

/** What to render, and what opens a dialog there. */
export function useDialog(): [ReactNode, (render: (close: () => void) => ReactNode) => void] {
  const [dialog, setDialog] = useState<ReactNode>();
  const open = (render: (close: () => void) => ReactNode): void => {
    // A slow request may end after its dialog was dismissed, and must not close the next one.
    const own = render(() => setDialog((shown: ReactNode) => (shown === own ? undefined : shown)));
    setDialog(own);
  };
  return [dialog, open];
}
