import { createBrowserHash } from '../hashing/in-worker.js';
import type { Exchange, Platform, Reply } from './platform.js';

/** Starts the hash worker at once, so that it is ready for the first file. */
export function createBrowserPlatform(): Platform {
  return {
    page: globalThis.location,
    exchange,
    hash: createBrowserHash(),
    loadDeflate: async () => (await import('../compression/in-worker.js')).startDeflate(),
  };
}

/** XMLHttpRequest, because `fetch` does not report the progress of a body. */
function exchange({ method, url, headers, body, signal, onProgress }: Exchange): Promise<Reply> {
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest();
    const abort = (): void => xhr.abort();
    let sent = 0;
    xhr.open(method, url);
    for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
    // Listening to `upload` forces a CORS preflight, which a GET can do without.
    if (body) {
      xhr.upload.onprogress = ({ loaded }) => {
        sent = loaded;
        onProgress(sent);
      };
    }
    xhr.onprogress = () => onProgress(sent);
    xhr.onloadend = () => {
      removeEventListener('offline', abort);
      const { status, responseText: text } = xhr;
      resolve({ status, text, retryAfter: status > 400 ? xhr.getResponseHeader('retry-after') : null });
    };
    signal.addEventListener('abort', abort);
    addEventListener('offline', abort);
    xhr.send(body && new Blob(body));
  });
}
