import type { FeatureFactory } from '../widget.js';
import { attributeWarnings } from './attribute-warnings.js';
import { dropTargets } from './drop-targets.js';
import { fallback } from './fallback.js';
import { FormField } from './form/index.js';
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
  (widget) => new FormField(widget),
  // Last, because it has to check the final options of a transfer.
  (widget) => new Restore(widget),
];
