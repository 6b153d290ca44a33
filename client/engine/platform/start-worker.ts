/**
 * Starts a worker from its text, since a script of another origin cannot start one by its URL. Where the page's policy
 * forbids that, some browsers give undefined here, and others an `error` event on the worker.
 */
export function startWorker(source: string): Worker | undefined {
  try {
    return new Worker(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })));
  } catch {
    return undefined;
  }
}
