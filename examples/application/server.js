// A profile with a picture and attachments. Run `npm run build`, then `node examples/application/server.js`.
// A real application has a login and a database where this one has `userOf` and two variables.
import Fastify from 'fastify';
import softdrop from 'softdrop';
import { editPage, profilePage } from './pages.js';

const userOf = () => 'ada';
let profile = { name: 'Ada', picture: '', attachments: [] };
/** What Softdrop has received, by the link that the widget puts into the form. */
const uploads = new Map();

const app = Fastify();

await app.register(softdrop, {
  prefix: '/files',
  storageUrl: 'memory:',
  maxFileSize: '20MB',
  authorize: (request) => ({ owner: userOf(request), permanentLinks: true }),
  onTransfer({ owner, transfer: { id, url, files } }) {
    // A folder is one attachment, with the link of its zip.
    uploads.set(files.length === 1 ? files[0].url : url, { id, owner, name: files[0].path.split('/')[0] });
  },
});

/** Calls Softdrop's API as the visitor. */
async function changeTransfer(request, method, link, body) {
  const url = `/files/api/v1/transfers/${uploads.get(link).id}`;
  const answer = await app.inject({ method, url, body, headers: { cookie: request.headers.cookie ?? '' } });
  if (answer.statusCode >= 300) throw new Error(answer.json().detail);
}

const linksOf = ({ picture, attachments }) => [picture, ...attachments].filter(Boolean);

await app.register(async (pages) => {
  pages.addContentTypeParser(
    'application/x-www-form-urlencoded',
    { parseAs: 'string' },
    async (_, text) => new URLSearchParams(text),
  );

  pages.get('/', (_, reply) => reply.type('text/html').send(profilePage(profile, uploads)));
  pages.get('/edit', (_, reply) => reply.type('text/html').send(editPage(profile)));

  pages.post('/edit', async (request, reply) => {
    const form = request.body;
    const edited = {
      name: form.get('name') ?? '',
      picture: form.get('picture') ?? '',
      attachments: form.getAll('attachments').filter(Boolean),
    };
    const [before, after] = [linksOf(profile), linksOf(edited)];
    // A form can hold any text. Take only the links of this user's own uploads.
    if (after.some((link) => uploads.get(link)?.owner !== userOf(request))) {
      return reply.code(400).send('One of these files is not yours, or has been removed. Reload the form.');
    }

    // The form's `keep-days` lets what is never saved expire. What is saved stays, until it is removed.
    for (const link of after.filter((link) => !before.includes(link))) {
      await changeTransfer(request, 'PATCH', link, { keepDays: null });
    }
    profile = edited;
    for (const link of before.filter((link) => !after.includes(link))) {
      await changeTransfer(request, 'DELETE', link);
      uploads.delete(link);
    }
    return reply.redirect('/', 303);
  });
});

console.log(await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 4000) }));
