// What the routes share that take a whole form, or a whole file, in one request.
import type { FastifyReply, FastifyRequest, RouteShorthandOptions } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import type { Field, Transfer } from '../../../shared/wire.js';
import { TOKEN_IN_BODY } from '../../auth/identity.js';
import type { Context } from '../../context.js';
import { cors, type CorsConfig } from '../../http/cors.js';
import { checkWhole } from '../../http/plain-bodies.js';
import { headerOf } from '../../http/request.js';
import { sendPage, wantsPage } from '../../http/send-page.js';
import { unmetTypes, type Sender } from '../../limits/sender.js';
import { formLimits } from '../../multipart/limits.js';
import { readQuery } from '../../multipart/query.js';
import { readForm, type FormEntry, type FormField, type FormFile } from '../../multipart/read-form.js';
import { resultPage } from '../../pages/result.js';
import { FIELD_LIMITS } from '../../transfers/create/plan.js';
import { isTokenName, softNameOf } from '../../transfers/create/soft-fields.js';
import { optionsInUrl, type Submission } from '../../transfers/create/text-options.js';
import { awaitsScan } from '../../transfers/scanner.js';
import { ContentMd5 } from './content-md5.js';
import { createOrKeep, type AnswerStyle } from './pending-orders.js';

interface FormHandling {
  /** For a route that has opened the form to look at its first entries, and now gives all of them. */
  begun?: { entries: AsyncIterable<FormEntry>; contentMd5: ContentMd5 };
  /** Replaces the file's own name when there is just one. */
  filename?: string;
  /** Whether a field named like an option is one. In an existing form, `password` or `private` is business data. */
  optionsInBody?: boolean;
  /** For a form whose fields have rules of their own. It gets those before the first file, and then all of them. */
  readFields?: (fields: Field[]) => Submission;
  /** For a route that finds the sender itself, from the `_soft_token` that comes before the first file. */
  senderOf?: (formToken: string | undefined) => Promise<Sender>;
  /** How the route answers, for when the virus scan puts that off. Default: `form`. */
  style?: AnswerStyle;
}

interface Received {
  file: FormFile;
  id: string;
  md5: string;
}

/** The options of a route that takes any Content-Type, by default from any site. */
export function formRoute(config: CorsConfig = { otherSites: 'served' }): RouteShorthandOptions {
  // Fastify refuses a Content-Type outside HTTP's grammar before any parser runs, so it does not get to see it.
  const hidden = new WeakMap<FastifyRequest, string | undefined>();
  return {
    config: { ...cors(config).config, ...TOKEN_IN_BODY },
    async preParsing(request) {
      hidden.set(request, request.raw.headers['content-type']);
      delete request.raw.headers['content-type'];
    },
    async preValidation(request) {
      request.raw.headers['content-type'] = hidden.get(request);
    },
  };
}

/** The entries of the request's multipart body, under the service's limits. */
export function openForm(
  { settings }: Context,
  request: FastifyRequest,
  onChunk?: (chunk: Buffer) => void,
): AsyncGenerator<FormEntry, void> {
  const limits = formLimits({ ...settings, ...FIELD_LIMITS });
  return readForm(request.raw, { limits, fallbackCharset: settings.fallbackCharset, onChunk });
}

/** The query's parameters, followed by `more`, as fields and options. */
export function detailsOf({ settings }: Context, request: FastifyRequest, more: Field[] = []): Required<Submission> {
  return optionsInUrl([...readQuery(request.url, settings.fallbackCharset), ...more]);
}

/** Runs `work`. If it fails, the files that it has reported as `stored` are freed, unless they wait for the virus scan. */
export async function discardingOnFailure<T>(
  { files }: Context,
  request: FastifyRequest,
  work: (stored: (owner: string, fileId: string) => void) => Promise<T>,
): Promise<T> {
  const ids: string[] = [];
  let owner = '';
  try {
    return await work((fileOwner, id) => {
      owner = fileOwner;
      ids.push(id);
    });
  } catch (error) {
    if (awaitsScan(error)) throw error;
    // They would expire anyway, and the first failure is the one to report.
    await files.remove(owner, ids).catch((err: unknown) => request.log.error({ err }, 'Refused files were not freed'));
    throw error;
  }
}

/** Takes a whole form into a transfer. A refused form leaves nothing behind. */
export async function receiveForm(
  context: Context,
  request: FastifyRequest,
  handling: FormHandling = {},
): Promise<Transfer> {
  const { identity, intake, creator, proxies, admission } = context;
  const fields: FormField[] = [];
  const received: Received[] = [];
  const formToken = (): string | undefined => fields.findLast(({ name }) => isTokenName(name))?.value;

  // Whatever can be refused without the body is.
  const { senderOf = (token): Promise<Sender> => identity.senderOf(request, token) } = handling;
  let sender = handling.senderOf || identity.awaitsToken(request) ? undefined : await senderOf(undefined);
  admission.checkSwitch();
  checkWhole(request);
  const [baseUrl, fromQuery] = [proxies.baseUrlOf(request), detailsOf(context, request)];
  if (sender) creator.checkSoFar(sender, fromQuery);
  const contentMd5 = handling.begun?.contentMd5 ?? new ContentMd5(request);
  const entries = handling.begun?.entries ?? openForm(context, request, contentMd5.onBody);

  function submissionSoFar(): Submission {
    const inBody = fields.map(({ name, value }): Field => [name, value]);
    if (handling.optionsInBody) return detailsOf(context, request, inBody);
    const own: Submission = handling.readFields?.(inBody) ?? { fields: inBody };
    return { fields: [...fromQuery.fields, ...own.fields], options: { ...own.options, ...fromQuery.options } };
  }

  return discardingOnFailure(context, request, async (stored) => {
    let size = 0;
    for await (const entry of entries) {
      if (entry.kind === 'field') {
        fields.push(entry);
        continue;
      }
      sender ??= await senderOf(formToken());
      if (received.length === 0) creator.checkSoFar(sender, submissionSoFar());
      // Which name the first file gets is open until the form ends. The transfer checks the final one.
      const given = received.length === 0 && handling.filename;
      const name = given && !unmetTypes(sender.limits, given) ? given : entry.filename;
      const earlier = { count: received.length, size };
      const file = await intake.receive(sender, { name, body: entry.content, md5: entry.md5, earlier });
      stored(sender.owner, file.id);
      received.push({ file: entry, id: file.id, md5: file.md5 });
      size += file.size;
    }
    if (!sender || received.length === 0) throw noFile(fields);
    checkWhole(request, size);
    contentMd5.check(received.map(({ md5 }) => md5));

    const onlyName = received.length === 1 && handling.filename;
    const files = received.map(({ id, file }) => ({ fileId: id, path: onlyName || file.filename }));
    const order = { files, ...submissionSoFar(), baseUrl };
    return createOrKeep(context, { sender, order, style: handling.style ?? 'form' });
  });
}

function noFile(fields: readonly FormField[]): Refusal {
  const asText = fields.some(({ name, value }) => softNameOf(name) === 'filename' && value);
  const detail = asText
    ? '_soft_filename arrived as text, not as a file. With curl, write -F _soft_filename=@FILE.'
    : 'The form holds no file. Go back, choose one, and send the form again.';
  return new Refusal('no_file', detail);
}

export function wantsJson(request: FastifyRequest): boolean {
  return !wantsPage(request) && /\bapplication\/json\b/i.test(headerOf(request, 'accept') ?? '');
}

/** Answers a form: with its forward, else with a page for a browser and JSON for anything else. */
export function sendFormResult(reply: FastifyReply, transfer: Transfer): FastifyReply {
  const { request } = reply;
  if (transfer.forwardUrl && !wantsJson(request)) reply.code(303).header('location', transfer.forwardUrl);
  return wantsPage(request)
    ? sendPage(reply, resultPage(transfer))
    : reply.header('cache-control', 'no-store').send(transfer);
}
