// Loaded by every page: improves the header's menus, and shows times in the visitor's zone. Pages work without it.
import { timeOf } from './common/dom.js';
import { enhanceLanguageSwitch } from './common/language-switch.js';
import { closeLikeMenu } from './common/menus.js';

document.querySelectorAll<HTMLDetailsElement>('.site-menu details').forEach(closeLikeMenu);
const languages = document.querySelector<HTMLDetailsElement>('details.languages');
if (languages) enhanceLanguageSwitch(languages);

for (const time of Array.from(document.querySelectorAll('time'))) time.replaceWith(timeOf(time.dateTime));
