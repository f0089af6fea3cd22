// One request's way through its credentials runs more code than a processor's caches hold. So requests that arrive
// together go in step: each stage runs for all of them before the next one starts.

/** With more, the threads for signatures and commits would stand idle while the first stages run. */
const MAX_GATHERED = 16;
const AT_ONCE = Promise.resolve();

let gathering: Promise<void> | undefined;
let gathered = 0;

/** Resolves for several requests at once, when those that have arrived are read. It never waits for more. */
export function gather(): Promise<void> {
  if (gathering === undefined || gathered === MAX_GATHERED) {
    gathered = 0;
    gathering = new Promise((resolve) =>
      setImmediate(() => {
        gathering = undefined;
        resolve();
      }),
    );
  }
  gathered++;
  return gathering;
}

/** Lets the others of a gathering finish the stage. */
export function endStage(): Promise<void> {
  return AT_ONCE;
}
