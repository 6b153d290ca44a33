// Small comforts for every page. Each page works without them.
import { make, timeOf } from './common/dom.js';
import { enhanceLanguageSwitch } from './common/language-switch.js';

const languages = document.querySelector<HTMLDetailsElement>('details.languages');
if (languages) enhanceLanguageSwitch(languages);

for (const time of Array.from(document.querySelectorAll('time'))) time.replaceWith(timeOf(time.dateTime));

// A file can have an image's name without being one.
for (const image of Array.from(document.querySelectorAll<HTMLImageElement>('main img'))) {
  image.addEventListener('error', () => image.remove());
  if (image.complete && image.currentSrc && image.naturalWidth === 0) image.remove();
}

/** How long a second click counts as part of the first. */
const REPEAT_MS = 3000;

// The answer to such a form is a download, which leaves the page as it is. Each press may spend one.
for (const form of Array.from(document.querySelectorAll('form[data-download]'))) {
  const status = make('p', { className: 'quiet small', role: 'status' });
  let pressedAt = -Infinity;
  form.append(status);
  form.addEventListener('submit', (event) => {
    if (event.timeStamp - pressedAt < REPEAT_MS) return event.preventDefault();
    pressedAt = event.timeStamp;
    form.querySelector('.problem')?.remove();
    status.textContent = "See your browser's downloads.";
  });
}
