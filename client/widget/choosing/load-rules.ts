// The rules load only for a widget that has some.
import type { Settings } from '../settings.js';
import type { Rules } from './rules.js';

let LoadedRules: typeof Rules | undefined;

export const hasLimits = ({ accept, maxFiles, maxFileSize, maxTransferSize }: Settings): boolean =>
  !!(accept || maxFiles || maxFileSize || maxTransferSize);

/** Gives undefined when there is nothing to wait for. */
export function loadRules(settings: Settings): Promise<unknown> | undefined {
  const { validate, downscale, manual, layout } = settings;
  if (LoadedRules || !(hasLimits(settings) || validate || downscale || manual || layout)) return undefined;
  return import('./rules.js').then(({ Rules }) => (LoadedRules = Rules));
}

export const rulesOf = (settings: Settings): Rules | undefined => LoadedRules && new LoadedRules(settings);
