// The service worker that gives a decrypted file to the browser as a download. It never sees a key, and stores nothing.
// It must import only types: Firefox runs no module as a service worker.
import type { FromPage, ToPage, ToWorker } from './encrypted/saving/messages.js';

interface FetchEvent extends Event {
  request: Request;
  respondWith(response: Response): void;
}

/** The downloads that are under way, by their id. Each has its response until the browser has asked for it. */
const downloads = new Map<string, (() => Response) | undefined>();

function responseFrom(port: MessagePort, id: string, name: string, size: number): Response {
  const post = (message: ToPage): void => port.postMessage(message);
  let onPiece: (() => void) | undefined;
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      port.onmessage = ({ data }: MessageEvent<FromPage>) => {
        if (typeof data === 'string') downloads.delete(id);
        if (data === 'close') controller.close();
        else if (data === 'abort') controller.error(new Error('The page has stopped the download.'));
        else controller.enqueue(data);
        onPiece?.();
      };
    },
    pull() {
      post('pull');
      return new Promise<void>((resolve) => (onPiece = resolve));
    },
    cancel() {
      port.onmessage = null;
      downloads.delete(id);
      post('cancel');
    },
  });
  const encodedName = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  const headers = {
    'content-type': 'application/octet-stream',
    'content-disposition': `attachment; filename*=UTF-8''${encodedName}`,
    'content-length': String(size),
    'content-security-policy': "default-src 'none'",
    'x-content-type-options': 'nosniff',
  };
  return new Response(body, { headers });
}

addEventListener('message', ({ data, ports: [port] }: MessageEvent<ToWorker>) => {
  if (!port) return;
  if (data.type === 'ping') return port.postMessage(downloads.has(data.id));
  downloads.set(data.id, () => responseFrom(port, data.id, data.name, data.size));
  port.postMessage('ready' satisfies ToPage);
});

addEventListener('fetch', (event) => {
  const id = (event as FetchEvent).request.url.split('/').at(-1) ?? '';
  const respond = downloads.get(id);
  if (respond) downloads.set(id, undefined);
  (event as FetchEvent).respondWith(respond?.() ?? new Response(null, { status: 204 }));
});
