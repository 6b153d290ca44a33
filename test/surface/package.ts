// The package's entry points, from its manifest and from the declarations that the build wrote.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { section, sorted } from './text.js';
import { TypeWriter } from './types.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(manifest.exports).map(([path, target]) => ({
  specifier: manifest.name + path.slice(1),
  code: resolve(target.default ?? target),
  types: resolve(target.types ?? target.replace(/\.js$/, '.d.ts')),
}));
const modules = entries.filter(({ code }) => code.endsWith('.js'));

/** The declarations of the entry points, and the sources of what has none. */
export function loadProgram() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, resolve('.'));
  const sources = fileNames.filter((name) => /\/(client\/widget\/|server\/transfers\/events)/.test(name));
  // The declarations come first, so that theirs are the global types which count.
  return ts.createProgram([...modules.map(({ types }) => types), ...sources], options);
}

export const importEntry = (specifier) =>
  import(pathToFileURL(modules.find((entry) => entry.specifier === specifier).code).href);

function describeExport(writer, name, symbol) {
  const { checker } = writer;
  const value = () => writer.structure(checker.getTypeOfSymbol(symbol));
  if (!(symbol.flags & ts.SymbolFlags.Type)) return `const ${name}: ${value()}`;
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  if (symbol.flags & ts.SymbolFlags.Class) {
    return `class ${name}${writer.ancestor(type)} ${writer.structure(type)} static ${value()}`;
  }
  const choices = type.isUnion() ? writer.choices(type) : [];
  if (choices.length < 4) return `type ${name} = ${writer.structure(type)}`;
  return section(
    `type ${name} =`,
    choices.map((choice) => `| ${choice}`),
  );
}

function describeGlobals(file) {
  const blocks = file.statements.filter((statement) => statement.flags & ts.NodeFlags.GlobalAugmentation);
  const printer = ts.createPrinter({ removeComments: true });
  return blocks
    .flatMap(({ body }) => body.statements)
    .map((node) => `global ${printer.printNode(ts.EmitHint.Unspecified, node, file).replace(/\s+/g, ' ')}`);
}

function exportsOf(checker, file) {
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(file))
    .map((symbol) => [symbol.name, symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol]);
}

export function declaredType(program, path, name) {
  const [checker, file] = [program.getTypeChecker(), program.getSourceFile(resolve(path))];
  const symbol = file && new Map(exportsOf(checker, file)).get(name);
  if (!symbol) throw new Error(`${path} no longer exports ${name}. Say here where it went.`);
  return checker.getDeclaredTypeOfSymbol(symbol);
}

async function describeModules(program) {
  const checker = program.getTypeChecker();
  const files = modules.map(({ types }) => program.getSourceFile(types));
  const named = files
    .flatMap((file) => exportsOf(checker, file))
    .filter(([, { flags }]) => flags & ts.SymbolFlags.Type);
  const names = new Map(named.map(([name, symbol]) => [checker.getDeclaredTypeOfSymbol(symbol), name]));
  const writer = new TypeWriter(checker, names);
  const describedIn = new Map();
  const sections = [];
  for (const [index, { specifier }] of modules.entries()) {
    const exported = exportsOf(checker, files[index]).map(([name, symbol]) => {
      const earlier = describedIn.get(symbol) ?? specifier;
      describedIn.set(symbol, earlier);
      return earlier === specifier ? describeExport(writer, name, symbol) : `${name}, as in '${earlier}'`;
    });
    const values = Object.keys(await importEntry(specifier));
    const lines = [`at run time: ${sorted(values).join(', ')}`, ...sorted(exported), ...describeGlobals(files[index])];
    sections.push(section(`import '${specifier}'`, lines));
  }
  return sections;
}

export async function describePackage(program) {
  const head = section(manifest.name, [
    `node ${manifest.engines.node}`,
    ...Object.keys(manifest.bin).map((name) => `command ${name}`),
    ...sorted(entries.map(({ specifier }) => `entry ${specifier}`)),
  ]);
  return [head, ...(await describeModules(program))].join('\n\n');
}
