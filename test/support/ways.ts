// Every way in, reduced to one call: `way(api, name, bytes, fields)` gives the transfer's link, or throws the problem.
import { call, plus } from './api.js';
import { WebUpload } from './webuploader.js';

function accepted(answer) {
  if (answer.status >= 400) throw Object.assign(new Error(answer.text), answer.json);
  return answer;
}

async function transferOf(api, fileId, path, fields) {
  return accepted(await api.post('transfers', { files: [{ fileId, path }], fields })).json.url;
}

const postForm =
  (route) =>
  async ({ url, headers }, name, bytes, fields) => {
    const body = new FormData();
    body.append('_soft_filename', new Blob([bytes]), name);
    for (const field of fields) body.append(...field);
    return accepted(await call(`${url}/${route}`, { method: 'POST', headers, body })).json.url;
  };

const put =
  (bodyOf) =>
  async ({ url, headers }, name, bytes, fields) => {
    const address = plus(`${url}/put/${name}`, new URLSearchParams(fields));
    return accepted(await call(address, { method: 'PUT', headers, body: bodyOf(bytes), duplex: 'half' })).text.trim();
  };

const webUploader =
  (said, merges) =>
  async ({ url, headers }, name, bytes, fields) => {
    const upload = new WebUpload(url, bytes, { headers, name, ...Object.fromEntries(fields), ...said });
    let answer;
    for (const number of upload.numbers) answer = accepted(await upload.put(number));
    return (merges ? accepted(await upload.merge()) : answer).json.url;
  };

const tus =
  (deferred) =>
  async ({ url, headers }, name, bytes, fields) => {
    const send = async (method, address, more, body) =>
      accepted(await call(address, { method, body, headers: { ...headers, 'tus-resumable': '1.0.0', ...more } }))
        .headers;
    const metadata = [['filename', name], ...fields].map(([key, text]) => `${key} ${btoa(text)}`).join();
    const length = { 'upload-length': bytes.length };
    const created = await send('POST', `${url}/tus`, {
      'upload-metadata': metadata,
      ...(deferred ? { 'upload-defer-length': 1 } : length),
    });
    const patch = (offset, piece, more) =>
      send(
        'PATCH',
        created.get('location'),
        { 'content-type': 'application/offset+octet-stream', 'upload-offset': offset, ...more },
        piece,
      );
    await patch(0, bytes.subarray(0, -1));
    return (await patch(bytes.length - 1, bytes.subarray(-1), deferred && length)).get('softdrop-url');
  };

export const WAYS = {
  async chunks(api, name, bytes, fields) {
    accepted(await api.check(bytes, { name }));
    return transferOf(api, await api.store(bytes, { name }), name, fields);
  },
  async batch(api, name, bytes, fields) {
    const [{ fileId, error }] = accepted(await api.putBatch([[name, bytes]])).json.files;
    if (error) throw Object.assign(new Error(error.detail), error);
    return transferOf(api, fileId, name, fields);
  },
  'SOFT form': postForm('perl/soft/ul.pl'),
  PUT: put((bytes) => bytes),
  'PUT from a pipe': put((bytes) => new Blob([bytes]).stream()),
  "WebUploader's plain form": postForm('FileUploadServlet'),
  'WebUploader unchunked': webUploader({ fileMd5: undefined, chunkSize: 2 ** 30 }),
  'WebUploader chunked': webUploader({ fileMd5: undefined }),
  'WebUploader with mergeChunks': webUploader({}, true),
  tus: tus(false),
  'tus of deferred length': tus(true),
};
