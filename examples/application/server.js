// A profile with a picture and attachments. Run `npm run build`, then `node examples/application/server.js`.
// A real application has a login and a database where this one has `userOf` and a variable.
import Fastify from 'fastify';
import { createSoftdrop } from 'softdrop';
import { editPage, profilePage } from './pages.js';

const userOf = () => 'ada';
/** `picture` and each of `attachments` are claims. */
let profile = { name: 'Ada', picture: undefined, attachments: [] };

const drop = await createSoftdrop({
  prefix: '/files',
  storageUrl: 'memory:',
  pages: false,
  maxFileSize: '20MB',
  // What is uploaded and never saved expires.
  maxKeepDays: 1,
  authorize: (request) => ({ owner: userOf(request) }),
});

const app = Fastify();
await app.register(drop.plugin);
app.addContentTypeParser(
  'application/x-www-form-urlencoded',
  { parseAs: 'string' },
  async (_, text) => new URLSearchParams(text),
);

const idsOf = ({ picture, attachments }) => [picture ?? [], attachments].flat().map(({ id }) => id);

app.get('/', (_, reply) => reply.type('text/html').send(profilePage(profile)));
app.get('/edit', (_, reply) => reply.type('text/html').send(editPage(profile)));

app.post('/edit', async (request, reply) => {
  const form = request.body;
  // A field is missing when Save is pressed before the widget has loaded. That means "unchanged", not "empty".
  const pictureLink = form.get('picture') ?? profile.picture?.url ?? '';
  const attachmentLinks = form.has('attachments')
    ? form.getAll('attachments')
    : profile.attachments.map(({ url }) => url);
  // A form can hold any text. Unless every link is this user's own, nothing is claimed and the answer is 400.
  const claims = await drop.claim([pictureLink, ...attachmentLinks], { owner: userOf(request) });
  const picture = pictureLink ? claims.shift() : undefined;
  const before = idsOf(profile);
  profile = { name: form.get('name') ?? '', picture, attachments: claims };
  for (const id of before) if (!idsOf(profile).includes(id)) await drop.remove(id);
  return reply.redirect('/', 303);
});

console.log(await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 4000) }));
