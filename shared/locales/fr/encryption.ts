import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Fichiers chiffrés',
  endToEnd: 'Chiffré de bout en bout',
  opening: 'Déchiffrement…',
  needsScript: 'Votre navigateur déchiffre ces fichiers : cette page a donc besoin de JavaScript.',
  insecure: 'Un navigateur ne déchiffre que sur une page dont l’adresse est en https.',
  keyLabel: 'La clé, ou le lien entier',
  keyMissing: 'Ce lien n’a pas de clé. La clé est la partie qui suit le signe #.',
  keyIncomplete: 'La clé est incomplète ou mal saisie. Vérifiez qu’elle a été copiée en entier.',
  wrong_key: 'La clé ne correspond pas à ces fichiers.',
  damaged:
    'Les fichiers chiffrés sont endommagés ou ont été modifiés après l’envoi. Demandez à l’expéditeur de les renvoyer.',
  unknown_format:
    'Ces fichiers ont été chiffrés par une version plus récente ou par un autre programme et ne peuvent pas être ouverts ici.',
  saved: '{name} est déchiffré et vérifié.',
  inApp:
    'Le navigateur intégré à cette application risque de ne pas enregistrer les fichiers déchiffrés. Ouvrez le lien dans votre navigateur, depuis le menu de l’application.',
  notSaved: '{name} n’a pas été enregistré.',
  interrupted: 'Le navigateur a interrompu le téléchargement. Supprimez ce qui en a été enregistré, puis réessayez.',
  tooLarge:
    'Cette fenêtre peut enregistrer {limit} au plus. Utilisez une fenêtre non privée, un autre navigateur ou la commande « softdrop get ».',
  switchHint: 'Activez-le avant de choisir les fichiers. Seules les personnes qui ont le lien entier peuvent les lire.',
  notMailed:
    'Ce service ne peut pas envoyer un lien chiffré par e-mail. Vous pouvez l’envoyer avec votre propre messagerie.',
  keepLink:
    'La clé est dans ce lien et dans ce navigateur, et nulle part ailleurs. Sans elle, personne ne peut ouvrir les fichiers.',
  ownMail: 'Ouvrir dans ma messagerie',
  keyElsewhere: 'La clé n’est pas dans ce navigateur',
  requestKeyMissing: 'Ce navigateur n’a pas la clé de la demande. Collez-la ici, ou ajoutez-la dans Mes fichiers.',
} satisfies Translation<typeof English>;
