import type { UploadErrorParams } from '../engine/errors.js';
import type { SoftDropErrorCode } from './types.js';

type FaultParams = UploadErrorParams & { count?: number };

/** An error before it is put into words. The engine's `UploadError` is one. */
export interface Fault {
  code: SoftDropErrorCode;
  /** Shown where no string fits the code. */
  message?: string;
  params: FaultParams;
}

export const fault = (code: SoftDropErrorCode, params: FaultParams = {}, message?: string): Fault => ({
  code,
  params,
  message,
});

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
