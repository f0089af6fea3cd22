import { Search, X } from "lucide-react";
import type { ReactNode } from "react";
import { IconButton } from "./button.js";
import { type Options, Select } from "./form.js";

interface ChoiceProps {
  label: string;
  options: Options;
  value: string | undefined;
  onChange(value: string): void;
}

/** One choice of a few, all in view. */
export function Segments({ label, options, value = "", onChange }: ChoiceProps): ReactNode {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map(([each, title]) => (
        <button key={each} type="button" aria-pressed={each === value} onClick={() => onChange(each)}>
          {title}
        </button>
      ))}
    </fieldset>
  );
}

/** It stands out while it narrows a list, which one without an empty option never does. */
export function FilterSelect({ label, options, value = "", onChange }: ChoiceProps): ReactNode {
  const isListed = options.some(([each]) => each === value);
  return (
    <Select
      className={value && options[0]?.[0] === "" ? "filter is-set" : "filter"}
      aria-label={label}
      options={isListed ? options : [...options, [value, value]]}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    />
  );
}

export function FilterChip({ name, value, onRemove }: { name: string; value: string; onRemove(): void }): ReactNode {
  return (
    <span className="chip">
      <span className="muted">{name}</span>
      <span className="truncate">{value}</span>
      <IconButton label={`Remove the filter ${name}`} icon={X} onClick={onRemove} />
    </span>
  );
}

export function SearchBox({ label, value, onChange }: Omit<ChoiceProps, "options">): ReactNode {
  return (
    <div className="search-box">
      <Search />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        onChange={(event) => onChange(event.target.value)}
      />
    </div>
  );
}
