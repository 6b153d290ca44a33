// A page with the published WebUploader, on an origin of its own.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const { resolve } = createRequire(import.meta.url);
const SCRIPTS = { '/jquery.js': 'jquery', '/webuploader.js': 'webuploader/dist/webuploader.js' };
const PAGE = `<!doctype html><meta charset="utf-8"><title>WebUploader</title><input type="file" multiple>
${Object.keys(SCRIPTS)
  .map((path) => `<script src="${path}"></script>`)
  .join('')}`;

/** A handler for `http.createServer`. */
export function webUploaderSite({ url }, response) {
  const script = SCRIPTS[url];
  response.writeHead(200, { 'content-type': `text/${script ? 'javascript' : 'html'}; charset=utf-8` });
  response.end(script ? readFileSync(resolve(script)) : PAGE);
}

/** Runs in the page. */
function run({ server, hooks, options, md5Bytes, haltAt, stableDate }) {
  const { WebUploader, jQuery } = window;
  const results = {};
  const md5s = {};
  const slotOf = (file) => (hooks === 'shared' ? 'all' : file.id);
  const act = (action, file, more) =>
    jQuery.ajax(`${server}/UploadActionServlet?action=${action}`, {
      method: 'POST',
      headers: options.headers,
      data: { fileMd5: md5s[slotOf(file)], ...more },
    });

  return new Promise((finish) => {
    const steps = {
      takeMd5: (file) =>
        uploader.md5File(file, 0, Math.min(file.size, md5Bytes)).then((md5) => void (md5s[slotOf(file)] = md5)),
      checkChunk({ file, chunk, start, end }) {
        if (chunk === haltAt) finish(results);
        if (chunk === haltAt) return jQuery.Deferred().promise();
        return act('checkChunk', file, { chunk, chunkSize: end - start }).then(({ ifExist }) => {
          results[file.name].skipped += ifExist;
          return ifExist ? jQuery.Deferred().reject() : undefined;
        });
      },
      mergeChunks: (file) =>
        act('mergeChunks', file).then(
          (transfer) => void (results[file.name].transfer = transfer),
          (xhr) => xhr.responseJSON.detail,
        ),
    };
    const events = { 'before-send-file': 'takeMd5', 'before-send': 'checkChunk', 'after-send-file': 'mergeChunks' };
    if (hooks) WebUploader.Uploader.register(events, steps);

    const uploader = WebUploader.create({ server: `${server}/FileUploadServlet`, auto: true, ...options });
    uploader.on('fileQueued', ({ name }) => void (results[name] = { skipped: 0 }));
    if (stableDate)
      uploader.on('fileQueued', (file) => void (file.lastModifiedDate = file.source.getSource().lastModified));
    uploader.on('uploadBeforeSend', ({ file }, data) => void (hooks && (data.fileMd5 = md5s[slotOf(file)])));
    uploader.on('uploadAccept', ({ file }, answer) => void (answer.url && (results[file.name].transfer = answer)));
    uploader.on('uploadError', ({ name }, reason) => void (results[name].error = reason));
    uploader.on('uploadComplete', ({ name, size }) => {
      results[name].size = size;
      if (Object.values(results).every((result) => result.size)) finish(results);
    });
    uploader.on('ready', () => uploader.addFiles([...document.querySelector('input').files]));
  });
}

/**
 * Sends the files that are chosen in the page, and gives `{ transfer, error, skipped, size }` under each one's name.
 * `hooks` adds checkChunk and mergeChunks, with a `fileMd5` for `'each'` file or one `'shared'` by all. `options` are
 * WebUploader's. With `haltAt` it stops before that chunk. `stableDate` adds the manual's handler for dates.
 */
export function sendWithWebUploader(page, server, how) {
  return page.evaluate(run, { server, options: {}, md5Bytes: 5 * 2 ** 20, ...how });
}
