import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'Die Dateien sind unterwegs',
  sending: 'Der Absender lädt gerade hoch.',
  checking: 'Alles ist angekommen und wird geprüft.',
  paused: 'Der Absender hat den Upload angehalten.',
  away: 'Der Absender ist nicht verbunden. Der Upload geht weiter, sobald er zurück ist.',
  becomesDownload: 'Diese Seite wird von selbst zur Download-Seite. Sie können auch später wiederkommen.',
  keepOpen: 'Sie können den Link schon teilen. Lassen Sie diesen Tab offen, bis der Upload fertig ist.',
  stillValid: 'Dieser Link bleibt gleich und erhält die Dateien, sobald Sie sie gesendet haben.',
  nowPrivate: 'Solange die Sendung privat ist, kann niemand sonst diesen Link öffnen.',
  changed: 'Der zuvor gezeigte Link gilt nicht mehr. Teilen Sie stattdessen diesen.',
} satisfies Translation<typeof English>;
