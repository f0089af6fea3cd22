import { CircleAlert, CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { createStore } from "../api/store.js";

const SHOWN_MS = { success: 4000, failure: 10_000 };
const MAX_SHOWN = 3;

type Kind = keyof typeof SHOWN_MS;

const toasts = createStore<{ id: number; text: string; kind: Kind }[]>([]);
let lastId = 0;

export function toast(text: string, kind: Kind = "success"): void {
  const id = ++lastId;
  toasts.set([...toasts.get(), { id, text, kind }].slice(-MAX_SHOWN));
  setTimeout(() => toasts.set(toasts.get().filter((each) => each.id !== id)), SHOWN_MS[kind]);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status">
      {toasts.useValue().map(({ id, text, kind }) => (
        <div key={id} className={`toast ${kind === "success" ? "tone-green" : "tone-red"}`}>
          {kind === "success" ? <CircleCheck /> : <CircleAlert />}
          {text}
        </div>
      ))}
    </div>
  );
}
