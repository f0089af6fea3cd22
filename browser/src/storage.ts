import { DEVICE_ID } from "../../src/event/browser-value.js";

export const DEVICE_KEY = "assay_device";
export const OPT_OUT_KEY = "assay_opt_out";

/** Even naming `localStorage` throws where the user or a sandbox forbids it. */
export function recall(key: string): string | undefined {
  try {
    return localStorage.getItem(key) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Without a value, it forgets the key. */
export function keep(key: string, value?: string): void {
  try {
    if (value === undefined) localStorage.removeItem(key);
    else localStorage.setItem(key, value);
  } catch {
    // Whoever needs the value reads it back.
  }
}

/**
 * Random, so that two phones of one model differ and no other site can work it out. Where it cannot be kept there is
 * none, since a fresh one on each page would make every sign-in come from a new device.
 */
export function deviceId(): string | undefined {
  const stored = (): string | undefined => DEVICE_ID.exec(recall(DEVICE_KEY) ?? "")?.[0];
  if (stored() === undefined) {
    const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
    keep(DEVICE_KEY, `dvc_${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`);
  }
  return stored();
}
