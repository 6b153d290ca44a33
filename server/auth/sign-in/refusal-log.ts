import type { Refusal } from '../../../shared/errors.js';
import type { Settings } from '../../settings/declarations.js';
import type { Log } from '../../support/log.js';
import type { Assertion } from './user.js';

/** Tells the operator what the provider or the proxy sent, and what the settings want. The person sees neither. */
export function logRefusal(
  log: Log,
  { owner, sent, notes = {} }: Assertion,
  refusal: Refusal,
  settings: Settings,
): void {
  const reason = notes.tenant ? 'tenant' : refusal.extras.reason === 'domain' ? 'domain' : 'group';
  const wanted = { tenant: settings.oidcTenants, domain: settings.signInDomains, group: settings.signInGroups }[reason];
  log.warn({ owner, reason, sent, wanted, note: notes[reason] }, 'A sign-in was refused');
}
