import type { FastifyRequest } from 'fastify';
import type { TSchema } from 'typebox';
import { checkerFor } from '../support/schemas.js';
import { declaredLength, textBodyOf } from './bodies.js';
import { JsonBodies, jsonTooLarge } from './json-bodies.js';
import type { App } from './request.js';

/**
 * Fastify's own validator turns null into 0 and drops an unknown option without a word, and a host application may have
 * replaced it. Only bodies are checked here; the other parts of a route's schema document it.
 */
export function registerValidation(app: App): void {
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  app.setValidatorCompiler<TSchema>(({ schema, httpPart }) => {
    const check = httpPart === 'body' ? checkerFor(schema, 'The body') : (value: unknown) => value;
    return (value: unknown) => {
      try {
        return { value: check(value) };
      } catch (error) {
        return { error: error as Error };
      }
    };
  });
}

/**
 * For a scope whose routes take JSON and nothing else. Each route's `bodyLimit` holds. With `unwrap`, the JSON may also
 * come inside a multipart body.
 */
export function acceptOnlyJson(app: App, unwrap?: (request: FastifyRequest) => AsyncIterable<Uint8Array>): void {
  const [unread, wrapped, bodies] = [Symbol('unread'), Symbol('wrapped'), new JsonBodies()];
  const parser = app.getDefaultJsonParser('error', 'error');
  const parse = (request: FastifyRequest, text: string): Promise<unknown> =>
    new Promise(
      (resolve, reject) => void parser(request, text, (error, value) => (error ? reject(error) : resolve(value))),
    );
  app.removeAllContentTypeParsers();
  // When a parser refuses, Fastify closes the connection, and a client that is still sending never sees why.
  app.addContentTypeParser('application/json', (_request, _body, done) => done(null, unread));
  if (unwrap) app.addContentTypeParser('multipart/form-data', (_request, _body, done) => done(null, wrapped));
  app.addHook('preValidation', async (request, reply) => {
    if (request.body !== unread && request.body !== wrapped) return;
    const limit = request.routeOptions.bodyLimit;
    if ((declaredLength(request) ?? 0) > limit) throw jsonTooLarge(limit);
    const bytes = unwrap && request.body === wrapped ? unwrap(request) : textBodyOf(request);
    request.body = await parse(request, await bodies.read(reply, bytes, limit));
  });
}
