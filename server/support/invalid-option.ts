import { Refusal } from '../../shared/errors.js';

/** The refusal of an option that is well formed, but cannot be honoured. `why` has no full stop. */
export function invalidOption(option: string, why: string, extras: Refusal['extras'] = {}): Refusal {
  return new Refusal('invalid_option', `"${option}" cannot take effect: ${why}.`, { option, ...extras });
}
