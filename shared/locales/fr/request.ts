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
} satisfies Translation<typeof English>;
