// Shared by the routes that take a whole form, or a whole file, in one request.
import type { FastifyRequest, RouteShorthandOptions } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { isTokenName, softNameOf } from '../../../shared/soft-fields.js';
import type { Field } from '../../../shared/wire.js';
import { TOKEN_IN_BODY } from '../../auth/identity.js';
import type { Context } from '../../context.js';
import { cors, type CorsConfig } from '../../http/cors.js';
import { checkWhole } from '../../http/plain-bodies.js';
import { unmetTypes, type Sender } from '../../limits/sender.js';
import { formLimits } from '../../multipart/limits.js';
import { readQuery } from '../../multipart/query.js';
import { readForm, type FormEntry, type FormField, type FormFile } from '../../multipart/read-form.js';
import { FIELD_LIMITS } from '../../transfers/create/plan.js';
import { freeingIfRefused } from '../../transfers/create/refused-orders.js';
import { optionsInUrl, type Submission } from '../../transfers/create/text-options.js';
import { ContentMd5 } from './content-md5.js';
import { createOrKeep, type PlacedOrder } from './pending-orders.js';
import type { AnswerStyle } from './pending-record.js';

interface FormHandling {
  /** For a route that has opened the form to look at its first entries, and now gives all of them. */
  begun?: { entries: AsyncIterable<FormEntry>; contentMd5: ContentMd5 };
  /** Replaces the file's own name when there is just one. */
  filename?: string;
  /** Whether a field named like an option is one. In an existing form, `password` or `private` is business data. */
  optionsInBody?: boolean;
  /** Validates and translates the fields. It is called with those before the first file, and again with all. */
  readFields?: (fields: Field[]) => Submission;
  /** For a route that finds the sender itself, from the `_soft_token` that comes before the first file. */
  senderOf?: (formToken: string | undefined) => Promise<Sender>;
  /** Default: `form`. */
  style?: AnswerStyle;
}

interface Received {
  file: FormFile;
  id: string;
  md5: string;
}

/** The options of a route that takes any Content-Type, by default from any site. */
export function formRoute(config: CorsConfig = { otherSites: 'served' }): RouteShorthandOptions {
  // Fastify refuses a malformed Content-Type before any parser runs, so the header is hidden during parsing.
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

/** Takes a whole form into a transfer. A refused form leaves nothing behind. */
export async function receiveForm(
  context: Context,
  request: FastifyRequest,
  handling: FormHandling = {},
): Promise<PlacedOrder> {
  const { identity, intake, creator, proxies, admission, files } = context;
  const fields: FormField[] = [];
  const received: Received[] = [];
  const formToken = (): string | undefined => fields.findLast(({ name }) => isTokenName(name))?.value;

  // Refuse what can be refused before the body is read, so that no byte is sent in vain.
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

  const held = { owner: '', ids: [] as string[], canRepeat: false };
  return freeingIfRefused(files, held, async () => {
    let size = 0;
    for await (const entry of entries) {
      if (entry.kind === 'field') {
        fields.push(entry);
        continue;
      }
      sender ??= await senderOf(formToken());
      if (received.length === 0) creator.checkSoFar(sender, submissionSoFar());
      // `filename` applies only if no second file follows, so either name may pass here. The transfer checks the final one.
      const given = received.length === 0 && handling.filename;
      const name = given && !unmetTypes(sender.limits, given) ? given : entry.filename;
      const earlier = { count: received.length, size };
      const file = await intake.receive(sender, { name, body: entry.content, md5: entry.md5, earlier });
      held.owner = sender.owner;
      held.ids.push(file.id);
      received.push({ file: entry, id: file.id, md5: file.md5 });
      size += file.size;
    }
    if (!sender || received.length === 0) throw noFile(fields);
    checkWhole(request, size);
    contentMd5.check(received.map(({ md5 }) => md5));

    const onlyName = received.length === 1 && handling.filename;
    const listed = received.map(({ id, file }) => ({ fileId: id, path: onlyName || file.filename }));
    const order = { files: listed, ...submissionSoFar(), baseUrl };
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
