import type { Exchange, Reply } from './platform.js';

/** XMLHttpRequest, because `fetch` does not report the progress of a body. */
export function exchangeByXhr({ method, url, headers, body, signal, onProgress }: Exchange): Promise<Reply> {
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
