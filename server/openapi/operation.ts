// How a route is described in the OpenAPI document, beyond its schemas.
import Type, { type TObject, type TSchema } from 'typebox';
import type { ErrorCode } from '../../shared/errors.js';

/** The ways to say who is asking. `{}` is not saying it. */
export type Security = Record<string, []>[];

export interface Operation {
  id: string;
  tag: 'Sending' | 'My files' | 'Requests' | 'Links' | 'Claims' | 'Admin' | 'Service';
  summary: string;
  errors?: ErrorCode[];
  headers?: TObject;
  query?: TObject;
  /** Describes a body of plain bytes. */
  rawBody?: string;
  /** The `rawBody` travels as the one part of a form. */
  multipart?: boolean;
  responses?: Record<number, object>;
  /** Where it is not that of the tag. */
  security?: Security;
}

export const maybe = (description: string): TSchema => Type.Optional(Type.String({ description }));
export const op = (tag: Operation['tag'], id: string, summary: string, more: Partial<Operation> = {}): Operation => ({
  tag,
  id,
  summary,
  ...more,
});

/** The refusals of any request that needs storage. */
export const ROOM: ErrorCode[] = ['uploads_disabled', 'quota_exceeded', 'no_space'];
