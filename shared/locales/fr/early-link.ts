import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'Les fichiers sont en route',
  sending: 'L’expéditeur est en train de les envoyer.',
  checking: 'Tout est arrivé et la vérification est en cours.',
  paused: 'L’expéditeur a mis l’envoi en pause.',
  away: 'L’expéditeur n’est pas connecté. L’envoi reprendra à son retour.',
  becomesDownload: 'Cette page deviendra d’elle-même la page de téléchargement. Vous pouvez aussi revenir plus tard.',
  keepOpen: 'Vous pouvez déjà partager le lien. Gardez cet onglet ouvert jusqu’à la fin de l’envoi.',
  stillValid: 'Ce lien reste le même et recevra les fichiers une fois que vous les aurez envoyés.',
  nowPrivate: 'Tant que l’envoi est privé, personne d’autre ne peut ouvrir ce lien.',
  changed: 'Le lien affiché auparavant n’est plus valable. Partagez plutôt celui-ci.',
} satisfies Translation<typeof English>;
