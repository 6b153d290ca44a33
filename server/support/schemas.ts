import type { TSchema } from 'typebox';
import { Compile } from 'typebox/compile';
import { Refusal } from '../../shared/errors.js';

type Checker<T> = (value: unknown) => T;

/** Gives a function that returns its argument if it fits, and otherwise refuses with what is wrong and where. */
export function checkerFor<T>(schema: TSchema, subject: string): Checker<T> {
  const validator = Compile(schema);
  return (value) => {
    if (validator.Check(value)) return value as T;
    const [{ instancePath = '', keyword = '', message = 'is malformed' } = {}] = validator.Errors(value);
    const place = instancePath ? `"${instancePath.slice(1, 200).replaceAll('/', '.')}"` : subject;
    const code = instancePath.startsWith('/options/') ? 'invalid_option' : 'invalid_request';
    throw new Refusal(code, `${place} ${keyword === 'boolean' ? 'is not a name that the API knows' : message}.`);
  };
}
