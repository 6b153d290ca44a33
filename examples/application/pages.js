const escape = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const page = (title, body) => `<!doctype html>
<html lang="en">
  <meta charset="utf-8" />
  <meta name="viewport" content="width=device-width" />
  <meta name="color-scheme" content="light dark" />
  <title>${escape(title)}</title>
  <style>
    body { max-width: 32rem; margin: 2rem auto; padding: 0 1rem; font-family: system-ui, sans-serif }
    label { display: block; margin: 1.25rem 0 0.4rem; font-weight: 600 }
    input, button { padding: 0.4rem 0.8rem; font: inherit }
    img, #picture::part(picture) { border-radius: 50% }
  </style>
  <main><h1>${escape(title)}</h1>${body}</main>
</html>`;

/** A folder is one attachment, with the link of its zip. */
const linkOf = ({ url, files }) => (files.length === 1 ? files[0].url : url);
const nameOf = ({ files }) => files[0].originalPath.split('/').at(files.length === 1 ? -1 : 0);

export function profilePage({ name, picture, attachments }) {
  const image =
    picture && `<img src="${escape(picture.files[0].url)}&size=256" width="128" height="128" alt="Profile picture" />`;
  const items = attachments.map((claim) => `<li><a href="${escape(linkOf(claim))}">${escape(nameOf(claim))}</a></li>`);
  return page(name, `${image}<ul>${items.join('')}</ul><a href="/edit">Edit</a>`);
}

export function editPage({ name, picture, attachments }) {
  return page(
    'Edit your profile',
    `<script type="module" src="/files/softdrop.js"></script>
    <form method="post">
      <label for="name">Name</label>
      <input id="name" name="name" value="${escape(name)}" required />

      <label for="picture">Picture</label>
      <soft-drop id="picture" name="picture" value="${picture ? escape(linkOf(picture)) : ''}"
        layout="image" crop="1:1" downscale="1024"></soft-drop>

      <label for="attachments">Attachments</label>
      <soft-drop id="attachments" name="attachments" value="${escape(attachments.map(linkOf).join(' '))}"
        layout="compact" max-files="10" max-file-size="20MB"></soft-drop>

      <p><button>Save</button> <button type="reset">Undo</button></p>
    </form>`,
  );
}
