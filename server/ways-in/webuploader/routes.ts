// The two addresses of the Java tutorial that most WebUploader pages were copied from.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { isTokenName } from '../../../shared/soft-fields.js';
import type { Field, TransferOptions } from '../../../shared/wire.js';
import { asOwner } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import { bodyOf, readSmallForm } from '../../http/bodies.js';
import { headerOf, type App } from '../../http/request.js';
import { parseContentType } from '../../multipart/header-values.js';
import { readQuery } from '../../multipart/query.js';
import { isMultipart, type FormEntry, type FormField } from '../../multipart/read-form.js';
import { withoutToken } from '../../transfers/create/soft-fields.js';
import type { Caller } from '../delivery.js';
import { sendAnswer } from '../forms/answers.js';
import { ContentMd5 } from '../forms/content-md5.js';
import { detailsOf, formRoute, openForm, receiveForm } from '../forms/receive-form.js';
import { recognised, WebUploads } from './web-uploads.js';
import { fileMd5Of, isChunk, isFromWebUploader, readAnnouncement, valueOf } from './wire.js';

const ACTION_FIELDS = ['action', 'fileMd5', 'fileName'];

interface Sent {
  fields: Field[];
  options?: TransferOptions;
  filename?: string;
  body: AsyncIterable<Uint8Array>;
}

function pairsOf(fields: readonly FormField[]): Field[] {
  return fields.map(({ name, value }) => [name, value]);
}

/** Yields the file, and then refuses if anything follows it: a later field could change what the bytes belong to. */
async function* asLastPart(content: AsyncIterable<Buffer>, rest: AsyncIterator<FormEntry>): AsyncGenerator<Buffer> {
  yield* content;
  if ((await rest.next()).done) return;
  throw new Refusal('invalid_form', "In WebUploader's requests the fields come first, and one file ends the form.");
}

/** Yields a plain form's entries. Refuses one whose later fields show that its file was only a chunk. */
async function* plainForm(first: FormEntry[], rest: AsyncIterable<FormEntry>): AsyncGenerator<FormEntry> {
  const later: FormField[] = [];
  yield* first;
  for await (const entry of rest) {
    if (entry.kind === 'field') later.push(entry);
    yield entry;
  }
  if (isChunk(pairsOf([...first.filter((entry) => entry.kind === 'field'), ...later]))) {
    throw new Refusal('invalid_form', '"chunks" and "chunk" must come before the bytes that they describe.');
  }
}

export function webUploaderRoutes(app: App, context: Context): void {
  const { identity, proxies, settings } = context;
  const webUploads = new WebUploads(context);

  async function callerOf(request: FastifyRequest, fields: readonly Field[]): Promise<Caller> {
    const sender = await identity.senderOf(request, fields.findLast(([name]) => isTokenName(name))?.[1]);
    return {
      sender: recognised(asOwner(sender), headerOf(request, 'user-agent')),
      baseUrl: proxies.baseUrlOf(request),
    };
  }

  /** The answer is JSON even with `_soft_forward_url`: a script would follow a redirect and lose the link. */
  async function take(request: FastifyRequest, reply: FastifyReply, sent: Sent): Promise<FastifyReply> {
    const caller = await callerOf(request, sent.fields);
    const file = readAnnouncement(sent.fields, sent.filename);
    const transfer = await webUploads.receive(caller, file, { fields: file.fields, options: sent.options }, sent.body);
    return reply.header('cache-control', 'no-store').send(transfer ?? {});
  }

  async function upload(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    if (!identity.awaitsToken(request)) await identity.senderOf(request);
    const query = readQuery(request.url, settings.fallbackCharset);
    // With sendAsBinary, the body's type is the file's own.
    const isForm = parseContentType(headerOf(request, 'content-type')).mediaType === 'multipart/form-data';
    const contentMd5 = new ContentMd5(request);
    if (!isForm && isFromWebUploader(query))
      return take(request, reply, { ...detailsOf(context, request), body: contentMd5.checking(bodyOf(request)) });

    const entries = openForm(context, request, contentMd5.onBody);
    try {
      const first: FormEntry[] = [];
      for (let next; first.at(-1)?.kind !== 'file' && !(next = await entries.next()).done;) first.push(next.value);
      const file = first.at(-1);
      const inBody = pairsOf(first.filter((entry) => entry.kind === 'field'));
      if (file?.kind !== 'file' || !isFromWebUploader([...query, ...inBody])) {
        const begun = { entries: plainForm(first, entries), contentMd5 };
        return await sendAnswer(context, reply, await receiveForm(context, request, { begun }));
      }
      const { fields, options } = detailsOf(context, request);
      const body = contentMd5.checking(asLastPart(file.content, entries), file.md5);
      return await take(request, reply, { fields: [...fields, ...inBody], options, filename: file.filename, body });
    } finally {
      void entries.return();
    }
  }

  async function bodyFields(request: FastifyRequest): Promise<Field[]> {
    if (!isMultipart(headerOf(request, 'content-type'))) return [...(await readSmallForm(request))];
    const fields: Field[] = [];
    for await (const entry of openForm(context, request)) {
      if (entry.kind === 'file') throw new Refusal('invalid_form', 'Files go to FileUploadServlet.');
      fields.push([entry.name, entry.value]);
    }
    return fields;
  }

  async function act(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const inBody = await bodyFields(request);
    const fields = [...readQuery(request.url, settings.fallbackCharset), ...inBody];
    const caller = await callerOf(request, fields);
    const [action, fileMd5] = [valueOf(fields, 'action'), fileMd5Of(fields)];
    if (action !== 'checkChunk' && action !== 'mergeChunks') {
      throw new Refusal('invalid_request', '"action" must be checkChunk or mergeChunks.');
    }
    reply.header('cache-control', 'no-store');
    if (action === 'checkChunk') {
      // Pages hang on anything but a 200, so a question that makes no sense is answered with "send it".
      const [chunk, length] = ['chunk', 'chunkSize'].map((name) => valueOf(fields, name));
      const asked = [
        caller.sender.owner,
        fileMd5,
        Number(chunk),
        length === undefined ? length : Number(length),
      ] as const;
      const isHeld = fileMd5 !== '' && /^\d{1,9}$/.test(chunk ?? '') && (await webUploads.merger.holds(...asked));
      return reply.send({ ifExist: Number(isHeld) });
    }
    if (!fileMd5)
      throw new Refusal('invalid_request', 'mergeChunks needs the "fileMd5" that the chunks were sent with.');
    const { fields: inQuery, options } = detailsOf(context, request);
    const more = withoutToken([...inQuery, ...inBody]).filter(([name]) => !ACTION_FIELDS.includes(name));
    const fileName = valueOf(fields, 'fileName');
    return reply.send(await webUploads.merger.merge(caller, { fileMd5, fileName, fields: more, options }));
  }

  const served = formRoute({ otherSites: 'served', credentials: true });
  app.route({ ...served, method: ['POST', 'PUT'], url: '/FileUploadServlet', handler: upload });
  app.post('/UploadActionServlet', formRoute({ credentials: true }), act);
}
