// Pieces of HTML that a web server includes in a SOFT form. They take the page's own styles.
import { html, type Html } from './html.js';

function networkOf(organisation: string | undefined): Html {
  return organisation ? html`the network of ${organisation}` : html`the organisation's network`;
}

export function insideFragment(inside: boolean, organisation: string | undefined): Html {
  return html`Your computer is ${inside ? 'inside' : 'outside'} ${networkOf(organisation)}.`;
}

export function forceInsideFragment(organisation: string | undefined): Html {
  return html`<fieldset>
    <legend>Who may download?</legend>
    <label><input type="radio" name="_soft_force_gov" value="0" checked /> Anyone who has the link</label>
    <label><input type="radio" name="_soft_force_gov" value="1" /> Only people inside ${networkOf(organisation)}</label>
  </fieldset>`;
}
