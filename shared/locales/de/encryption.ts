import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Verschlüsselte Dateien',
  endToEnd: 'Ende-zu-Ende-verschlüsselt',
  opening: 'Wird entschlüsselt…',
  needsScript: 'Ihr Browser entschlüsselt diese Dateien, daher braucht diese Seite JavaScript.',
  insecure: 'Ein Browser entschlüsselt nur auf einer Seite mit https-Adresse.',
  keyLabel: 'Der Schlüssel oder der ganze Link',
  keyMissing: 'Diesem Link fehlt der Schlüssel. Er ist der Teil nach dem Zeichen #.',
  keyIncomplete: 'Der Schlüssel ist unvollständig oder vertippt. Prüfen Sie, ob er ganz kopiert wurde.',
  wrong_key: 'Der Schlüssel passt nicht zu diesen Dateien.',
  damaged:
    'Die verschlüsselten Dateien sind beschädigt oder wurden nach dem Senden verändert. Bitten Sie den Absender, sie erneut zu senden.',
  unknown_format:
    'Diese Dateien wurden mit einer neueren Version oder einem anderen Programm verschlüsselt und lassen sich hier nicht öffnen.',
  saved: '{name} ist entschlüsselt und geprüft.',
  inApp:
    'Der Browser in dieser App speichert entschlüsselte Dateien möglicherweise nicht. Öffnen Sie den Link über das Menü der App in Ihrem eigenen Browser.',
  notSaved: '{name} wurde nicht gespeichert.',
  interrupted:
    'Der Browser hat den Download beendet. Löschen Sie, was davon gespeichert wurde, und versuchen Sie es erneut.',
  tooLarge:
    'Dieses Fenster kann höchstens {limit} speichern. Nutzen Sie ein nicht privates Fenster, einen anderen Browser oder den Befehl „softdrop get“.',
  switchHint: 'Schalten Sie dies ein, bevor Sie Dateien wählen. Nur wer den ganzen Link hat, kann sie lesen.',
  notMailed:
    'Dieser Dienst kann einen verschlüsselten Link nicht versenden. Sie können ihn mit Ihrem eigenen Mailprogramm senden.',
  keepLink:
    'Der Schlüssel steckt in diesem Link und in diesem Browser, sonst nirgends. Ohne ihn kann niemand die Dateien öffnen.',
  ownMail: 'In meinem Mailprogramm öffnen',
  keyElsewhere: 'Der Schlüssel ist nicht in diesem Browser',
  requestKeyMissing:
    'Dieser Browser hat den Schlüssel der Anfrage nicht. Fügen Sie ihn hier ein oder unter „Meine Dateien“ hinzu.',
} satisfies Translation<typeof English>;
