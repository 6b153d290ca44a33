// Every route that the plugin adds, with what the OpenAPI document says of it, and the error codes.
import Fastify from 'fastify';
import { onTestFinished } from 'vitest';
import { softdrop } from '../../server/index.js';
import { ERRORS } from '../../shared/errors.js';
import { braces, matchesOf, section, sorted } from './text.js';

export const OPERATOR_TOKEN = 'the-token-of-the-operator';
/** The scripts and styles that the widget and the pages load for themselves. */
const INNER_ASSET = /^\/(softdrop|pages)\//;
const PROSE = ['description', 'title'];

const describeChoices = (choices) => (choices.length < 4 ? choices.join(' | ') : section('one of', choices));

/** Whatever keyword has no notation of its own follows in brackets, so that none is lost. */
function describeSchema({ type, properties, required = [], items, anyOf, $ref, enum: choices, ...rest }) {
  const member = ([name, schema]) => `${name}${required.includes(name) ? '' : '?'}: ${describeSchema(schema)}`;
  const shape =
    $ref?.split('/').at(-1) ??
    (anyOf && `(${anyOf.map(describeSchema).join(' | ')})`) ??
    (choices && describeChoices(sorted(choices.map((choice) => JSON.stringify(choice))))) ??
    (properties && braces(Object.entries(properties).map(member))) ??
    (items ? `Array<${describeSchema(items)}>` : (type ?? 'any'));
  const rules = Object.entries(rest).filter(([keyword]) => !PROSE.includes(keyword));
  const listed = sorted(rules.map(([keyword, value]) => `${keyword} ${JSON.stringify(value)}`));
  return listed.length > 0 ? `${shape} [${listed.join(', ')}]` : shape;
}

function describeContent(content = {}) {
  return Object.entries(content).map(([type, { schema }]) => `${type} ${describeSchema(schema)}`);
}

function describeAnswer([status, { description, headers = {}, content }]) {
  const isProblem = content?.['application/problem+json'];
  const body = isProblem ? ['Problem', ...matchesOf(description, /(?<=`)\w+(?=`)/g)] : describeContent(content);
  return section(
    [status, ...body].join(' '),
    sorted(Object.keys(headers)).map((name) => `header ${name}`),
  );
}

function describeOperation({ operationId, security = [], parameters = [], requestBody, responses }) {
  const parameter = ({ name, in: place, required, schema }) =>
    `${place} ${name}${required ? '' : '?'}: ${describeSchema(schema)}`;
  return [
    `operation ${operationId}, for ${security.map((one) => Object.keys(one)[0] ?? 'anyone').join(' or ') || 'anyone'}`,
    ...sorted(parameters.map(parameter)),
    ...describeContent(requestBody?.content).map((body) => `body ${body}`),
    ...Object.entries(responses)
      .filter(([status]) => status !== 'default')
      .map(describeAnswer),
  ];
}

export async function describeRoutes() {
  const methods = new Map();
  const app = Fastify();
  onTestFinished(() => app.close());
  app.addHook('onRoute', ({ method, url }) => void methods.set(url, sorted([methods.get(url) ?? [], method].flat())));
  const tokens = { adminToken: OPERATOR_TOKEN, metricsToken: OPERATOR_TOKEN, appToken: OPERATOR_TOKEN.repeat(2) };
  // The provider and clamd are asked only when the server listens, which this one never does.
  const signIn = { oidcIssuer: 'http://127.0.0.1:9', oidcClientId: 'softdrop' };
  await app.register(softdrop, { storageUrl: 'memory:', clamavUrl: '/no/clamd', ...tokens, ...signIn });
  const { paths, components } = (await app.inject('/api/v1/openapi.json')).json();

  const routes = sorted(methods.keys())
    .filter((url) => !INNER_ASSET.test(url))
    .map((url) => {
      const operations = Object.entries(paths[url.replace(/:(\w+)/g, '{$1}')] ?? {});
      const details = operations.map(([method, one]) => section(method.toUpperCase(), describeOperation(one)));
      const isCatchAll = app.supportedMethods.every((method) => methods.get(url).includes(method));
      return section(`${url}  (${isCatchAll ? 'any method' : methods.get(url).join(', ')})`, sorted(details));
    });
  const schemas = Object.entries(components.schemas).map(([name, schema]) => `${name} ${describeSchema(schema)}`);
  const schemes = Object.entries(components.securitySchemes).map(
    ([name, { scheme, name: header }]) => `${name}: ${header ?? `Authorization, ${scheme}`}`,
  );
  const { headers } = await app.inject({ url: '/api/v1/limits', headers: { origin: 'http://localhost' } });
  return [
    ...routes,
    section('schemas', sorted(schemas)),
    section('credentials', sorted(schemes)),
    section('headers that other sites can read', sorted(headers['access-control-expose-headers'].split(', '))),
  ].join('\n\n');
}

export function describeErrors() {
  return sorted(Object.entries(ERRORS).map(([code, { status }]) => `${status} ${code}`)).join('\n');
}
