import { LANGUAGE_CODES, LANGUAGES } from '../../shared/locales/languages.js';
import type { Texts } from '../../shared/locales/texts.js';
import { html, type Html } from './html.js';

/** The route that stores the choice, below the service's base. */
export const LANGUAGE_PATH = 'language';

const GLOBE = 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM3 12h18M12 3c-5 5-5 13 0 18 5-5 5-13 0-18z';

/** Buttons rather than links, which a browser or a crawler may follow unasked. `address` is the page to come back to. */
export function languageSwitch(root: string, t: Texts, address: string): Html {
  const buttons = LANGUAGE_CODES.map(
    (code) =>
      html`<button name="to" value="${code}" lang="${code}" aria-current="${String(code === t.language)}">
        ${LANGUAGES[code].name}
      </button>`,
  );
  const { name } = LANGUAGES[t.language];
  return html`<details class="languages">
    <summary aria-label="${t.say('site.language')}: ${name}">
      <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${GLOBE}" /></svg><span>${name}</span>
    </summary>
    <form action="${root}${LANGUAGE_PATH}"><input type="hidden" name="back" value="${address}" />${buttons}</form>
  </details>`;
}
