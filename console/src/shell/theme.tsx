import { Monitor, Moon, Sun } from "lucide-react";
import type { ReactNode } from "react";
import { createStore } from "../api/store.js";

const THEMES = [
  ["system", "System theme", Monitor],
  ["light", "Light theme", Sun],
  ["dark", "Dark theme", Moon],
] as const;

// public/theme.js has applied the stored choice by now.
const { dataset } = document.documentElement;
const theme = createStore(dataset.theme ?? "system");

function choose(name: string): void {
  dataset.theme = name;
  theme.set(name);
  localStorage.setItem("assay.theme", name);
}

export function ThemeSwitch(): ReactNode {
  const chosen = theme.useValue();
  return (
    <fieldset className="segments" aria-label="Theme">
      {THEMES.map(([name, label, Icon]) => (
        <button
          key={name}
          type="button"
          title={label}
          aria-label={label}
          aria-pressed={name === chosen}
          onClick={() => choose(name)}
        >
          <Icon />
        </button>
      ))}
    </fieldset>
  );
}
