import { Check, Copy, type LucideIcon } from "lucide-react";
import { type ComponentProps, type ReactNode, useState } from "react";
import { toast } from "./toast.js";

const COPIED_MS = 1500;

export type Variant = "primary" | "danger" | "plain" | "quiet";

interface ButtonProps extends ComponentProps<"button"> {
  variant?: Variant;
  icon?: LucideIcon;
  /** The key that does the same. */
  shortcut?: string;
}

export function Button({ variant = "plain", icon: Icon, shortcut, children, ...rest }: ButtonProps): ReactNode {
  return (
    <button type="button" className={`button ${variant}`} aria-keyshortcuts={shortcut} {...rest}>
      {Icon && <Icon />}
      {children}
      {shortcut && <kbd aria-hidden>{shortcut}</kbd>}
    </button>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { label: string; icon: LucideIcon }): ReactNode {
  return <Button className="button quiet square" aria-label={label} title={label} {...rest} />;
}

export function CopyButton({ text, what }: { text: string; what: string }): ReactNode {
  const [isCopied, setCopied] = useState(false);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
      setTimeout(() => setCopied(false), COPIED_MS);
    } catch {
      // A page that is not served over HTTPS has no clipboard.
      toast("The browser refused. Select the text and copy it.", "failure");
    }
  };
  return <IconButton label={isCopied ? "Copied" : `Copy ${what}`} icon={isCopied ? Check : Copy} onClick={copy} />;
}
