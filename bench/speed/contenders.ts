// Each contender is a page with a file input. `upload` runs in that page, and resolves when the job is done.

/** Uppy's defaults, without its dashboard, whose drawing would only slow it. */
function uppy({ server }) {
  const { Uppy, Tus } = window.uppyParts;
  const uploader = new Uppy().use(Tus, { endpoint: `${server}/tus` });
  window.upload = async (files) => {
    uploader.addFiles(files.map((data) => ({ name: data.name, data })));
    const { failed } = await uploader.upload();
    if (failed.length > 0) throw new Error(failed[0].error);
  };
}

function barePut({ server }) {
  window.upload = ([body]) => fetch(`${server}/put`, { method: 'PUT', body });
}

/** Its default chunks and threads, with the MD5 of the whole file taken first, as a page that verifies must. */
function webUploader({ server }) {
  const { WebUploader, $ } = window;
  const uploader = WebUploader.create({ server: `${server}/FileUploadServlet`, chunked: true });
  window.upload = async ([file]) => {
    uploader.addFiles(file);
    const fileMd5 = (uploader.options.formData.fileMd5 = await uploader.md5File(uploader.getFiles()[0]));
    await new Promise((resolve, reject) =>
      uploader
        .on('uploadSuccess', resolve)
        .on('uploadError', (_file, reason) => reject(reason))
        .upload(),
    );
    return $.post(`${server}/UploadActionServlet?action=mergeChunks`, { fileMd5 });
  };
  return new Promise((resolve) => uploader.on('ready', resolve));
}

/** The widget as it is embedded. The page also notes when the last file byte left. */
function softdrop() {
  const { send } = XMLHttpRequest.prototype;
  XMLHttpRequest.prototype.send = function (body) {
    if (body instanceof Blob && body.size > 2 ** 19)
      this.upload.addEventListener('load', () => (window.lastByteAt = Date.now()));
    send.call(this, body);
  };
  const widget = document.querySelector('soft-drop');
  window.upload = () =>
    new Promise((resolve, reject) => {
      widget.addEventListener('softdrop:complete', ({ detail }) => resolve(detail));
      widget.addEventListener('softdrop:error', ({ detail }) => reject(new Error(detail.message)));
    });
}

const withInput =
  (...scripts) =>
  () =>
    `${scripts.map((path) => `<script src="${path}"></script>`).join('')}<input type="file" multiple aria-label="Choose files">`;

/** `ours` says that it talks to Softdrop's server. */
export const CONTENDERS = {
  Softdrop: {
    setUp: softdrop,
    ours: true,
    body: (server) => `<script type="module" src="${server}/softdrop.js"></script><soft-drop></soft-drop>`,
  },
  'Softdrop, encrypted': {
    setUp: softdrop,
    ours: true,
    body: (server) => `<script type="module" src="${server}/softdrop.js"></script><soft-drop encrypt></soft-drop>`,
  },
  Uppy: { setUp: uppy, body: withInput('/uppy.js') },
  WebUploader: { setUp: webUploader, ours: true, body: withInput('/jquery.js', '/webuploader.js') },
  'bare PUT': { setUp: barePut, body: withInput() },
};
