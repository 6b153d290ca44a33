import type { Texts } from '../../shared/locales/texts.js';
import { html, type Html } from './html.js';

/** For the sender's token, on a service that asks for one. */
export function tokenField(t: Texts, name: string): Html {
  return html`<label
    >${t.say('home.token')} <input type="password" name="${name}" required autocomplete="off"
  /></label>`;
}
