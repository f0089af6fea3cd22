import type { ReactNode } from "react";
import { Dialog } from "../ui/dialog.js";
import { Properties } from "../ui/page.js";
import { activeShortcuts } from "../ui/shortcuts.js";

export function Help({ onClose }: { onClose(): void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" kind="broad" onClose={onClose}>
      <div className="help">
        {activeShortcuts().map(({ title, shortcuts }) => (
          <section key={title}>
            <h3>{title}</h3>
            <Properties
              isFigures
              entries={shortcuts.map(({ label, keys: [keys = ""] }) => [
                label,
                keys.split(" ").map((key) => <kbd key={key}>{key}</kbd>),
              ])}
            />
          </section>
        ))}
      </div>
    </Dialog>
  );
}
