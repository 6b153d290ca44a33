// For the widget as an application's field.
import { expect, part } from './widget.js';

export const rows = (scope) => part(scope, 'file');
export const names = (scope) => part(scope, 'file-name');

const widgetOf = (page) => page.locator('soft-drop').first();

export const valueOf = (page) => widgetOf(page).evaluate((widget) => widget.value);

/** Waits until nothing is on its way and the value has `count` links, and gives them. */
export async function linksOf(page, count) {
  const read = () =>
    widgetOf(page).evaluate(async (widget) => {
      await widget.settled();
      return widget.busy ? undefined : (widget.value.match(/\S+/g) ?? []);
    });
  await expect.poll(async () => (await read())?.length, { timeout: 30_000 }).toBe(count);
  return read();
}

export const textsAt = (links) => Promise.all(links.map(async (link) => (await fetch(link)).text()));

/** Starts to record `input` and `change`; the function that it gives reads `[type, value]` for each. */
export async function recordChanges(page) {
  const events = await page.evaluateHandle(() => {
    const events = [];
    for (const type of ['input', 'change']) {
      document.addEventListener(type, ({ target }) => target.matches('soft-drop') && events.push([type, target.value]));
    }
    return events;
  });
  return () => events.jsonValue();
}

/** A form that keeps the page, and notes the values of `files` at each submit. */
export const noteForm = (inside) =>
  `<form onsubmit="(window.sent ??= []).push(new FormData(this).getAll('files')); return false">
    ${inside}<button>Save</button><button type="reset">Undo</button></form>`;

export async function submit(page) {
  const before = await page.evaluate(() => window.sent?.length ?? 0);
  await page.getByRole('button', { name: 'Save', exact: true }).click();
  await expect.poll(() => page.evaluate(() => window.sent?.length), { timeout: 30_000 }).toBe(before + 1);
  return page.evaluate(() => window.sent.at(-1));
}
