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

export function profilePage({ name, picture, attachments }, uploads) {
  const image = picture && `<img src="${escape(picture)}&size=256" width="128" height="128" alt="Profile picture" />`;
  const items = attachments.map((link) => `<li><a href="${escape(link)}">${escape(uploads.get(link).name)}</a></li>`);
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
      <soft-drop id="picture" name="picture" value="${escape(picture)}"
        layout="image" crop="1:1" downscale="1024" keep-days="1"></soft-drop>

      <label for="attachments">Attachments</label>
      <soft-drop id="attachments" name="attachments" value="${escape(attachments.join(' '))}"
        layout="compact" max-files="10" max-file-size="20MB" keep-days="1"></soft-drop>

      <p><button>Save</button> <button type="reset">Undo</button></p>
    </form>`,
  );
}
