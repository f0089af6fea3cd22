import type { ReactNode } from "react";
// The server takes a list's file only to replace a list. With its reader here, adding and removing accept the same.
import { parseList } from "../../../src/files/list-file.js";
import { TextArea, TextField } from "../ui/form.js";

const ENCODINGS_BY_FIRST_BYTE: Record<number, string> = { 255: "utf-16le", 254: "utf-16be" };

export function ItemFields(): ReactNode {
  return (
    <>
      <TextArea label="Items" name="items" rows={6} placeholder="One a line" spellCheck={false} />
      <TextField label="Or a text file" name="file" type="file" accept=".txt,.csv,text/plain" />
    </>
  );
}

async function textOfFile(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    const text = new TextDecoder(ENCODINGS_BY_FIRST_BYTE[bytes[0] ?? 0] ?? "utf-8", { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // A guess at its encoding could store items that never match.
  }
  throw new Error(`${file.name} is not text in UTF-8 or UTF-16. Save it as one of those.`);
}

/** Those pasted, and those of the file. */
export async function itemsOf(form: FormData): Promise<string[]> {
  const texts = [String(form.get("items")), await textOfFile(form.get("file") as File)];
  return texts.flatMap((text) => (text.trim() === "" ? [] : parseList(text)));
}
