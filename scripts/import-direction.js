// The ESLint rule that keeps imports pointing one way. It sees `import()` and re-exports too.
import { isBuiltin } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';

const ROOT = resolve(import.meta.dirname, '..');

/** From the top down. A part may import from those on the lines below its own, and from `shared`. */
const LAYERS = {
  server: [
    ['cli'],
    ['index'],
    ['mount'],
    ['plugin'],
    ['ways-in', 'routes'],
    ['openapi', 'context'],
    ['auth'],
    ['http'],
    ['service', 'migrate', 'backup'],
    ['delivery'],
    ['backends', 'sweeper', 'operations', 'check', 'notices', 'uploads', 'scanning', 'claims'],
    ['store-identity', 'pages'],
    ['requests'],
    ['transfers'],
    ['files', 'archive', 'hooks'],
    ['limits'],
    ['db'],
    ['store', 'branding'],
    ['settings'],
    ['multipart'],
    ['support'],
  ],
  client: [['pages'], ['widget'], ['engine']],
};

/** `softdrop send` is a client like any other. */
const ACROSS = ['server/cli > client/engine'];
const KNOW_FASTIFY = ['cli', 'mount', 'plugin', 'ways-in', 'routes', 'openapi', 'auth', 'http', 'hooks'].map(
  (name) => `server/${name}`,
);

/** `shared`, or the folder or file directly below `server/` or `client/`. */
function partOf(path) {
  const [side, name = ''] = relative(ROOT, path).split(sep);
  return side in LAYERS ? `${side}/${name.replace(/\..*/, '')}` : side;
}

function placeOf(part) {
  const [side, name] = part.split('/');
  const depth = LAYERS[side]?.findIndex((layer) => layer.includes(name)) ?? -1;
  return depth < 0 ? undefined : { side, depth };
}

function mayImport(from, to) {
  if (to === from || to === 'shared' || ACROSS.includes(`${from} > ${to}`)) return true;
  const [upper, lower] = [placeOf(from), placeOf(to)];
  return upper !== undefined && upper.side === lower?.side && upper.depth < lower.depth;
}

function faultOf(file, source) {
  const from = partOf(file);
  if (source.startsWith('.')) {
    const to = partOf(resolve(dirname(file), source));
    return mayImport(from, to) ? undefined : `${from} may not import from ${to}`;
  }
  if (source === 'fastify' && !KNOW_FASTIFY.includes(from)) return `HTTP stops above ${from}`;
  const runsInBrowsers =
    !from.startsWith('server/') && !file.startsWith(resolve(ROOT, 'client/engine/platform/node') + sep);
  return runsInBrowsers && isBuiltin(source) ? `${from} runs in browsers, which have no ${source}` : undefined;
}

export const importDirection = {
  create(context) {
    const report = (node, fault) => context.report({ node, message: `${fault}. See scripts/import-direction.js.` });
    const check = ({ source }) => {
      const fault = typeof source?.value === 'string' && faultOf(context.filename, source.value);
      if (fault) report(source, fault);
    };
    return {
      Program(node) {
        const part = partOf(context.filename);
        if (part !== 'shared' && !placeOf(part)) report(node, `${part} has no place among the layers`);
      },
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    };
  },
};
