import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Versleutelde bestanden',
  endToEnd: 'End-to-end versleuteld',
  opening: 'Ontsleutelen…',
  needsScript: 'Je browser ontsleutelt deze bestanden, dus deze pagina heeft JavaScript nodig.',
  insecure: 'Een browser ontsleutelt alleen op een pagina met een https-adres.',
  keyLabel: 'De sleutel, of de hele link',
  keyMissing: 'Deze link bevat geen sleutel. De sleutel is het deel na het #-teken.',
  keyIncomplete: 'De sleutel is onvolledig of verkeerd getypt. Controleer of hij helemaal is gekopieerd.',
  wrong_key: 'De sleutel past niet bij deze bestanden.',
  damaged:
    'De versleutelde bestanden zijn beschadigd of na het versturen gewijzigd. Vraag de afzender ze opnieuw te versturen.',
  unknown_format:
    'Deze bestanden zijn versleuteld met een nieuwere versie of een ander programma en kunnen hier niet worden geopend.',
  saved: '{name} is ontsleuteld en gecontroleerd.',
  inApp:
    'De browser in deze app slaat ontsleutelde bestanden mogelijk niet op. Open de link via het menu van de app in een gewone browser.',
  notSaved: '{name} is niet opgeslagen.',
  interrupted: 'De browser heeft de download afgebroken. Verwijder wat er al van is opgeslagen en probeer het opnieuw.',
  tooLarge:
    'Dit venster kan hoogstens {limit} opslaan. Gebruik een venster dat niet privé is, een andere browser of de opdracht ‘softdrop get’.',
  switchHint: 'Zet dit aan voordat je bestanden kiest. Alleen wie de hele link heeft, kan ze lezen.',
  notMailed: 'Deze dienst kan een versleutelde link niet mailen. Je kunt hem met je eigen e-mailprogramma versturen.',
  keepLink:
    'De sleutel staat in deze link en in deze browser, en nergens anders. Zonder de sleutel kan niemand de bestanden openen.',
  ownMail: 'Openen in mijn e-mailprogramma',
  keyElsewhere: 'De sleutel staat niet in deze browser',
  requestKeyMissing:
    'Deze browser heeft de sleutel van het verzoek niet. Plak hem hier, of voeg hem toe in Mijn bestanden.',
} satisfies Translation<typeof English>;
