import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Demande de fichiers',
  askedBy: '{name} vous demande des fichiers',
  onlyOwner: 'Vos fichiers ne vont qu’à la personne qui a créé cette demande.',
  openUntil: 'Elle est ouverte jusqu’au {date}.',
  upToFiles: { one: 'Jusqu’à {count} fichier', other: 'Jusqu’à {count} fichiers' },
  upToTotal: 'Jusqu’à {limit} au total',
  received: 'Vos fichiers sont arrivés',
  summary: '{files}, {size}. Reçu le {date}.',
  receiptId: 'Numéro de reçu :',
  mailHeading: 'On vous demande des fichiers',
  mailOpening: 'Vous pouvez les envoyer depuis votre navigateur, sans compte.',
  mailWhy: 'Quelqu’un a saisi votre adresse pour demander des fichiers. Si vous n’attendiez rien, ignorez ce message.',
  arrived: 'Des fichiers sont arrivés',
  answered: 'Quelqu’un a répondu à votre demande de fichiers.',
  arrivedFor: 'Quelqu’un a répondu à votre demande « {title} ».',
  keptUntil: 'Les fichiers sont conservés jusqu’au {date}.',
  arrivedWhy:
    'Cette adresse a été indiquée pour les notifications à la création de la demande. Si ce n’était pas vous, ignorez ce message.',
  encrypted:
    'Vos fichiers, votre nom et votre message sont chiffrés dans ce navigateur. Seule cette personne peut les lire.',
  needsScript: 'Votre navigateur chiffre les fichiers : cette page a donc besoin de JavaScript.',
  insecure: 'Un navigateur ne chiffre que sur une page dont l’adresse est en https.',
  keyMissing: 'Il manque à ce lien sa clé, la partie qui suit le signe #. Demandez le lien entier.',
  keyWrong: 'La clé qui suit le signe # est incomplète ou appartient à une autre demande. Redemandez le lien.',
} satisfies Translation<typeof English>;
