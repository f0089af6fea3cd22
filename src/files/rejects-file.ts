import { closeSync, openSync, writeFileSync } from "node:fs";
import { AssayError, maskCardNumbers, messageOf } from "../errors.js";
import { csvLine } from "./formats/csv.js";
import type { Rejection } from "./listener.js";

/** As much as a spreadsheet's cell holds. */
const MAX_ROW_LENGTH = 32_000;
const BUFFER_LENGTH = 64 * 1024;
/** Without it, Excel reads UTF-8 as Windows-1252. */
const BYTE_ORDER_MARK = "\uFEFF";

/** A rejected row's text, fit to be kept. */
export function keptText(text: string): string {
  return maskCardNumbers(text.slice(0, MAX_ROW_LENGTH + 100))
    .slice(0, MAX_ROW_LENGTH)
    .replace(/\p{Surrogate}/gu, "\uFFFD");
}

/** The rows that could not be taken, each with its cause, as CSV. The file is made when the first one comes. */
export class RejectsFile {
  private file: number | undefined;
  private unwritten = "";

  /** @param paths the first that can be written is used */
  constructor(private readonly paths: readonly string[]) {}

  path: string | undefined;

  add(file: string, { line, column = "", cause, text }: Rejection): void {
    if (this.file === undefined) {
      this.open();
      this.unwritten = BYTE_ORDER_MARK + csvLine(["file", "line", "column", "cause", "row"]);
    }
    this.unwritten += csvLine([file, line, column, cause, keptText(text)]);
    if (this.unwritten.length >= BUFFER_LENGTH) this.flush();
  }

  close(): void {
    if (this.file === undefined) return;
    this.flush();
    closeSync(this.file);
    this.file = undefined;
  }

  private open(): void {
    for (const path of this.paths) {
      try {
        this.file = openSync(path, "w", 0o600);
        this.path = path;
        return;
      } catch (error) {
        if (path === this.paths.at(-1)) throw cannotWrite(path, error);
      }
    }
  }

  private flush(): void {
    try {
      writeFileSync(this.file as number, this.unwritten);
    } catch (error) {
      throw cannotWrite(this.path as string, error);
    } finally {
      this.unwritten = "";
    }
  }
}

function cannotWrite(path: string, error: unknown): AssayError {
  return new AssayError("invalid_file", `Cannot write the rejected rows to ${path}: ${messageOf(error)}`);
}
