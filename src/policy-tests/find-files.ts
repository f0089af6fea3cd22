import { type Dirent, existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { AssayError } from "../errors.js";
import { fileError } from "../files/text-file.js";
import { isFolder } from "../policies/pack-files.js";

export const TEST_SUFFIX = /\.test\.ya?ml$/i;
const PACK_SUFFIX = /\.rules$/i;

/** The test files that these packs, files and folders stand for, each once. A path without any is an error. */
export function findTestFiles(paths: readonly string[]): string[] {
  const files = paths.flatMap(testFilesAt);
  return [...new Map(files.map((file) => [resolve(file), file])).values()];
}

function testFilesAt(path: string): string[] {
  const refuse = (message: string): never => {
    throw new AssayError("invalid_file", message);
  };
  if (!existsSync(path)) return refuse(`Cannot read ${path}: there is no such file or folder.`);
  if (isFolder(path)) {
    const files = search(path);
    return files.length > 0 ? files : refuse(`No tests found: there is no .test.yaml file under ${resolve(path)}.`);
  }
  if (!PACK_SUFFIX.test(path)) return [path];
  const candidates = [".test.yaml", ".test.yml"].map((suffix) => path.replace(PACK_SUFFIX, suffix));
  const files = candidates.filter((file) => existsSync(file));
  return files.length > 0 ? files : refuse(`No tests found for ${path}. Write them in ${candidates[0]}.`);
}

/** Links to folders are not followed, so the search cannot loop. */
function search(folder: string): string[] {
  return entriesOf(folder).flatMap((entry) => {
    if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return search(path);
    return TEST_SUFFIX.test(entry.name) ? [path] : [];
  });
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    throw fileError(folder, error);
  }
}
