// Which widget an unfinished upload belongs to, on the next visit.
import { forgetPlaces } from '../../../engine/restore/earlier-uploads.js';
import { tokenOf } from '../../forms.js';
import { encrypts, requestTokenOf, type Settings } from '../../settings.js';
import type { Widget } from '../../widget.js';

/** Gives a function that names the page as it is when called, and the widget and its recipient as they are now. */
export function placeOf(settings: Settings): () => string {
  const { server, id, name, request, encryptTo } = settings;
  // An upload is not offered to a widget that would send the rest unencrypted, or to someone else.
  const recipient = [encrypts(settings) && 'encrypted', requestTokenOf(request), encryptTo].filter(Boolean);
  return () => [JSON.stringify([location.pathname, server, id, name]), ...recipient].join(' ');
}

/** For a page that will never show the widget with this id again. */
export function forgetUploadsOf(widgetId: string): Promise<void> {
  return forgetPlaces((place) => place.includes(JSON.stringify(widgetId)));
}

/** What a place does not tell. An upload goes on by itself only in a widget that matches in these too. */
export interface Traits {
  /** How many widgets of the same place come before it on the page. */
  position: number;
  hasToken: boolean;
  /** Whether the page has set `value`. */
  hasValue?: boolean;
}

const widgetsOnPage = new Set<Settings>();

export function notePresence(settings: Settings, untilRemoved: AbortSignal): void {
  widgetsOnPage.add(settings);
  untilRemoved.addEventListener('abort', () => widgetsOnPage.delete(settings));
}

export function traitsOf({ settings, form, value }: Widget): Traits {
  const place = placeOf(settings)();
  const comesBefore = (other: Settings): boolean =>
    !!(settings.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_PRECEDING);
  return {
    position: [...widgetsOnPage].filter((other) => comesBefore(other) && placeOf(other)() === place).length,
    hasToken: !!(settings.token || settings.getAttribute('token') || (form && tokenOf(form))),
    hasValue: value.given.length > 0,
  };
}
