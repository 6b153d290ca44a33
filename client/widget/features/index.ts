import type { FeatureFactory } from '../widget.js';
import { attributeWarnings } from './attribute-warnings.js';
import { dropTargets } from './drop-targets.js';
import { earlyLink } from './early-link.js';
import { fallback } from './fallback.js';
import { FormHistory } from './form/history.js';
import { FormField } from './form/index.js';
import { PromptLinks } from './form/prompt-links.js';
import { leaveWarning } from './leave-warning.js';
import { Restore } from './restore/index.js';
import { wakeLock } from './wake-lock.js';
import { warmUp } from './warm-up.js';

export const FEATURES: FeatureFactory[] = [
  attributeWarnings,
  dropTargets,
  fallback,
  leaveWarning,
  wakeLock,
  warmUp,
  // Before the field, which must not submit a link that is outdated.
  (widget) => new PromptLinks(widget),
  (widget) => new FormField(widget),
  (widget) => new FormHistory(widget),
  // After all that amend a submission, because it has to check the final options of a transfer.
  (widget) => new Restore(widget),
  // After `Restore`, which gives files that are chosen again the key of their earlier link.
  earlyLink,
];
