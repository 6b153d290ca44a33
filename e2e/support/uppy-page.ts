// A page with the published Uppy and its tus plugin, on an origin of its own.
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

const PAGE = `<!doctype html><meta charset="utf-8"><title>Uppy</title><input type="file" multiple>
<script src="/uppy.js"></script>`;

/** A script that sets `window.uppyParts`. */
export async function bundleUppy() {
  const entry = fileURLToPath(new URL('uppy-entry.js', import.meta.url));
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': '"production"' },
    build: { write: false, lib: { entry, name: 'uppyParts', formats: ['iife'] } },
  });
  return output[0].code;
}

/** Gives a handler for `http.createServer`. */
export async function uppySite() {
  const script = await bundleUppy();
  return ({ url }, response) => {
    const isScript = url === '/uppy.js';
    response.writeHead(200, { 'content-type': `text/${isScript ? 'javascript' : 'html'}; charset=utf-8` });
    response.end(isScript ? script : PAGE);
  };
}

/** Runs in the page. */
async function run({ options, meta }) {
  const { Uppy, Tus } = window.uppyParts;
  const links = new Map();
  const onAfterResponse = (request, response) => {
    const link = response.getHeader('Softdrop-Url');
    if (link) links.set(response.getHeader('Location') ?? request.getURL(), link);
  };
  const uppy = (window.uppy = new Uppy({ meta }).use(Tus, { ...options, onAfterResponse }));
  uppy.addFiles([...document.querySelector('input').files].map((data) => ({ name: data.name, type: data.type, data })));
  const { successful = [], failed = [] } = (await uppy.upload()) ?? {};
  const results = [...successful, ...failed].map(({ name, uploadURL, error }) => [
    name,
    { url: links.get(uploadURL), error },
  ]);
  return Object.fromEntries(results);
}

/** Sends the files that are chosen in the page, and gives `{ url, error }` under each one's name. `options` are the tus plugin's. */
export function sendWithUppy(page, endpoint, { options = {}, meta = {} } = {}) {
  return page.evaluate(run, { options: { endpoint, ...options }, meta });
}
