import type { Problem } from '../../shared/errors.js';
import type { UploadErrorParams } from '../engine/errors.js';
import type { BatchFile } from '../engine/index.js';
import type { SoftDropErrorCode } from './types.js';

type FaultParams = UploadErrorParams & { count?: number };

/** An error before it is put into words. The engine's `UploadError` is one. */
export interface Fault {
  code: SoftDropErrorCode;
  /** Shown if the widget has no text of its own for the code. */
  message?: string;
  params: FaultParams;
  /** The server's refusal, if that is what it is. */
  problem?: Problem;
}

export const fault = (code: SoftDropErrorCode, params: FaultParams = {}, message?: string): Fault => ({
  code,
  params,
  message,
});

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function faultOf({ error, path }: BatchFile): Fault {
  return fault(error?.code ?? 'internal_error', { ...error?.params, path }, error?.message);
}

/** The fields or options that the page gave cannot be used. */
export class PageError extends Error implements Fault {
  readonly code = 'page_error';
  readonly params = {};

  constructor(cause: unknown) {
    super(reasonOf(cause));
  }
}
