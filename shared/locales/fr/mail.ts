import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Un fichier est prêt à être téléchargé',
  sentNamed: '{sender} vous a envoyé « {name} »',
  sentFiles: { one: '{sender} vous a envoyé un fichier', other: '{sender} vous a envoyé {count} fichiers' },
  filesForYou: { one: 'Un fichier vous attend', other: '{count} fichiers vous attendent' },
  ready: {
    one: '{count} fichier ({size}) est prêt à être téléchargé :',
    other: '{count} fichiers ({size}) sont prêts à être téléchargés :',
  },
  getFiles: { one: 'Voir le fichier', other: 'Voir les fichiers' },
  inBrowser: 'Ou ouvrez la page de téléchargement :',
  from: 'De : {sender}',
  verified: 'Expéditeur vérifié.',
  verifiedHint: 'Cette personne s’est connectée pour faire cet envoi.',
  unverified: 'Expéditeur non vérifié.',
  unverifiedHint: 'Cette personne n’était pas connectée : n’ouvrez cet envoi que si vous l’attendez.',
  total: { one: '{count} fichier, {size}', other: '{count} fichiers, {size}' },
  moreFiles: { one: 'et {count} autre fichier', other: 'et {count} autres fichiers' },
  until: 'Le lien est valable jusqu’au {date}.',
  limit: { one: 'Il permet {count} téléchargement en tout.', other: 'Il permet {count} téléchargements en tout.' },
  password: 'Il demande un mot de passe, que l’expéditeur peut vous donner.',
  insideOnly: 'Il ne fonctionne que depuis le réseau de l’organisation.',
  whyLink: 'Quelqu’un a saisi votre adresse lors de cet envoi. Si vous n’attendiez rien, ignorez ce message.',
  noticeSubject: '{heading} : {name}',
  downloadHeading: { one: 'Votre fichier a été téléchargé', other: 'Vos fichiers ont été téléchargés' },
  downloadOpening:
    'Quelqu’un a utilisé le lien que vous avez créé le {date}. Les téléchargements suivants sont comptés dans Mes fichiers, sans message.',
  reminderHeading: {
    one: 'Personne n’a encore téléchargé votre fichier',
    other: 'Personne n’a encore téléchargé vos fichiers',
  },
  reminderOpening:
    'Le lien que vous avez créé le {date} expire bientôt. Dans Mes fichiers, vous pouvez le prolonger ou le renvoyer.',
  openMyFiles: 'Ouvrir Mes fichiers',
  whyNotice:
    'Cette adresse a été indiquée pour les notifications lors de l’envoi. Si ce n’était pas vous, ignorez ce message.',
} satisfies Translation<typeof English>;
