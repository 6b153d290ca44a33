// Puts a refusal into the visitor's language. Its `detail` is English, so the words come from its code and its extras.
import type { ErrorCode, Problem } from '../errors.js';
import type { MailReport } from '../wire.js';
import type { TextKey, Texts } from './texts.js';

/** A problem document, or as much of one as is known. */
export type Explainable = Partial<Omit<Problem, 'code'>> & { code: string };

/** A heading, and a sentence for when the catalogue has none for the code itself. */
type Group = readonly [title: TextKey, general: TextKey];

const REQUEST: Group = ['errors.titleRequest', 'errors.generalRequest'];
const INTERRUPTED: Group = ['errors.titleInterrupted', 'errors.incomplete_body'];
const ACCESS: Group = ['errors.titleAccess', 'errors.generalAccess'];
const REFUSED: Group = ['errors.titleRefused', 'errors.generalRefused'];
const NOT_FOUND: Group = ['errors.titleNotFound', 'errors.not_found'];
const TOO_LARGE: Group = ['errors.titleTooLarge', 'errors.generalTooLarge'];
const WAIT: Group = ['errors.titleWait', 'errors.unavailable'];
const FAILED: Group = ['errors.titleFailed', 'errors.generalFailed'];
const NO_ROOM: Group = ['errors.titleNoRoom', 'errors.no_space'];

const GROUPS_BY_CODE: Partial<Record<string, Group>> = {
  invalid_option: ['errors.titleOption', 'errors.generalOption'],
  no_file: ['errors.titleNoFile', 'errors.no_file'],
  incomplete_body: INTERRUPTED,
  checksum_mismatch: INTERRUPTED,
  uploads_disabled: REFUSED,
  transfer_refused: REFUSED,
  virus_found: REFUSED,
  not_scannable: REFUSED,
  type_not_allowed: REFUSED,
} satisfies Partial<Record<ErrorCode, Group>>;

const GROUPS_BY_STATUS: Partial<Record<number, Group>> = {
  401: ACCESS,
  403: ACCESS,
  404: NOT_FOUND,
  408: INTERRUPTED,
  410: ['errors.titleEnded', 'errors.link_ended'],
  413: TOO_LARGE,
  423: WAIT,
  429: WAIT,
  500: FAILED,
  503: WAIT,
  507: NO_ROOM,
};

export interface Explanation {
  title: string;
  text: string;
  /** The English `detail`, where `text` is too general to name the cause. */
  detail?: string | undefined;
}

function valuesOf(
  t: Texts,
  { limit, retryAfter, file, types, option, value }: Explainable,
): Record<string, string | number | undefined> {
  return {
    file,
    value,
    count: limit,
    size: limit === undefined ? undefined : t.limit(limit),
    days: limit === undefined ? undefined : t.days(limit),
    when: retryAfter === undefined ? undefined : t.after(retryAfter),
    types: types?.join(', '),
    option: option && (t.trySay(`errors.option_${option}`) ?? option),
  };
}

/** Takes the most specific text that the problem has all the values for. */
export function explanationOf(t: Texts, problem: Explainable): Explanation {
  const { code, reason, status = 0, detail } = problem;
  const [titleKey, generalKey] = GROUPS_BY_CODE[code] ?? GROUPS_BY_STATUS[status] ?? REQUEST;
  const title = t.trySay(titleKey) ?? '';
  const values = valuesOf(t, problem);
  // A field of a body is worded like an option of a transfer.
  const kind = code === 'invalid_request' && problem.option ? 'invalid_option' : code;
  for (const name of [`${kind}_${reason}`, `${code}_exact`, code]) {
    const text = t.trySay(`errors.${name}`, values);
    if (text !== undefined) return { title, text };
  }
  if (t.language === 'en' && detail) return { title, text: detail };
  return { title, text: t.trySay(generalKey) ?? '', detail };
}

/** The explanation as one line of plain text. */
export function explain(t: Texts, problem: Explainable): string {
  const { text, detail } = explanationOf(t, problem);
  return detail ? `${text} (${t.isolate(detail)})` : text;
}

/** Why a link was not mailed to everyone, if it was not. Needs the texts of `home`. */
export function explainMailProblem(t: Texts, { queued, problem, cause }: MailReport): string | undefined {
  if (problem === undefined) return undefined;
  if (t.language === 'en' || !cause) return t.say('home.mailProblem', { reason: problem });
  const code = cause.reason === 'mails' ? 'rate_limited' : 'invalid_option';
  const reason = explain(t, { ...cause, code, option: 'mailTo', detail: problem });
  return t.say(queued.length > 0 ? 'home.mailProblem' : 'home.notMailed', { reason });
}
