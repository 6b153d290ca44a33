// The home page, and its form as a browser without JavaScript posts it.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isRefusal } from '../../../shared/errors.js';
import { loadTexts } from '../../../shared/locales/catalogue.js';
import { explain } from '../../../shared/locales/explain.js';
import type { Texts } from '../../../shared/locales/texts.js';
import { findMistakes, SEND_FIELDS, submissionOf, type SendRules } from '../../../shared/send-form.js';
import {
  HIGHEST_DOWNLOAD_LIMIT,
  MAX_MAIL_TO_LENGTH,
  MAX_PASSWORD_LENGTH,
  NOTE_LIMITS,
} from '../../../shared/transfer-options.js';
import type { Field } from '../../../shared/wire.js';
import { sendStaffPage } from '../../auth/staff-page.js';
import type { Context } from '../../context.js';
import { languageOf } from '../../http/language.js';
import type { App } from '../../http/request.js';
import type { Profile } from '../../limits/sender.js';
import { closedHomePage, homePage, SEND_FORM_PATH, type Attempt } from '../../pages/home.js';
import type { Page } from '../../pages/layout.js';
import type { Submission } from '../../transfers/create/text-options.js';
import { mayEncrypt } from '../../transfers/encryption.js';
import { sendAnswer } from './answers.js';
import { formRoute, receiveForm } from './receive-form.js';

class MistakesInForm extends Error {
  constructor(readonly attempt: Attempt) {
    super('The form has mistakes.');
  }
}

const isSendField = (name: string): boolean => SEND_FIELDS.some((known) => known === name);

function readFields(fields: Field[], rules: SendRules, t: Texts): Required<Submission> {
  const values = Object.fromEntries(fields.filter(([name]) => isSendField(name)));
  const mistakes = findMistakes(values, rules, t);
  if (Object.keys(mistakes).length > 0) {
    // The form is shown again with an empty password field. Say so, or the next try would make an open link.
    if (values.password && !values.private) mistakes.password ??= t.say('home.passwordAgain');
    throw new MistakesInForm({ values, mistakes });
  }
  const submission = submissionOf(values, t.language);
  return { ...submission, fields: [...fields.filter(([name]) => !isSendField(name)), ...submission.fields] };
}

export function homeRoutes(app: App, context: Context): void {
  const { settings, hooks, identity, mail, signIn } = context;
  const needsToken = !hooks.authorize && !signIn && settings.jwtSecret !== undefined;
  const rules: SendRules = {
    maxRecipients: settings.mailMaxRecipients,
    mailDomains: settings.mailDomains,
    maxLengths: { ...NOTE_LIMITS, mailTo: MAX_MAIL_TO_LENGTH, password: MAX_PASSWORD_LENGTH },
    highestDownloadLimit: HIGHEST_DOWNLOAD_LIMIT,
    requirePassword: settings.requirePassword,
  };
  const rulesFor = (profile: Profile | undefined): SendRules => ({ ...rules, ownAddress: profile?.email ?? undefined });

  async function homeFor(request: FastifyRequest, profile: Profile | undefined, attempt?: Attempt): Promise<Page> {
    if (!settings.uploads) return closedHomePage('home.uploadsOff', (t) => t.say('errors.uploads_disabled'));
    try {
      const limits = await identity.limitsOf(request);
      const offer = { limits, rules: rulesFor(profile), mail: mail.available, needsToken, profile };
      return homePage({ ...offer, mayEncrypt: mayEncrypt(settings, limits) }, attempt);
    } catch (error) {
      if (!isRefusal(error, 'owner_required', 'forbidden')) throw error;
      return closedHomePage('home.notAllowed', (t) => explain(t, error.toProblem()));
    }
  }

  const sendHome = (reply: FastifyReply, attempt?: Attempt): Promise<FastifyReply> =>
    sendStaffPage(context, reply, 'home', (account) => homeFor(reply.request, account, attempt));

  app.get('/', (_request, reply) => sendHome(reply));

  // The result page has this address, so a visitor's history can lead back here with a GET.
  app.get(`/${SEND_FORM_PATH}`, (_request, reply) => reply.redirect('./', 303));

  app.post(`/${SEND_FORM_PATH}`, formRoute(), async (request, reply) => {
    const t = await loadTexts(languageOf(request));
    const account = await signIn?.accountOf(request);
    try {
      const placed = await receiveForm(context, request, {
        style: 'home',
        readFields: (fields) => readFields(fields, rulesFor(account), t),
      });
      return await sendAnswer(context, reply, placed);
    } catch (error) {
      if (!(error instanceof MistakesInForm)) throw error;
      return sendHome(reply.code(400), error.attempt);
    }
  });
}
