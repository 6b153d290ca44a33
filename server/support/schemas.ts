import type { TSchema } from 'typebox';
import { Compile } from 'typebox/compile';
import { Refusal } from '../../shared/errors.js';

type Checker<T> = (value: unknown) => T;

/** The schema's keywords that a person can run into by filling in a form. */
const REASONS: Partial<Record<string, string>> = { minLength: 'blank', maxLength: 'too_long', maximum: 'too_high' };

/** Gives a function that returns its argument if it fits, and otherwise refuses with what is wrong and where. */
export function checkerFor<T>(schema: TSchema, subject: string): Checker<T> {
  const validator = Compile(schema);
  return (value) => {
    if (validator.Check(value)) return value as T;
    const [{ instancePath = '', keyword = '', message = 'is malformed', params = {} } = {}] = validator.Errors(value);
    const place = instancePath ? `"${instancePath.slice(1, 200).replaceAll('/', '.')}"` : subject;
    const detail = `${place} ${keyword === 'boolean' ? 'is not a name that the API knows' : message}.`;
    const option = /^\/options\/([^/]{1,100})/.exec(instancePath)?.[1];
    const [reason, { limit }] = [REASONS[keyword], params as { limit?: number }];
    if (option) throw new Refusal('invalid_option', detail, { option, ...(reason && { reason, limit }) });
    const field = /^\/(\w+)$/.exec(instancePath)?.[1];
    throw new Refusal('invalid_request', detail, field && reason ? { option: field, reason, limit } : {});
  };
}
