// The names that a page's HTML and CSS use. Properties, methods and events are types, and stand with the package.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { declaredType, importEntry } from './package.js';
import { matchesOf, section, sorted } from './text.js';

function readBundle() {
  const chunks = readdirSync('dist/browser/softdrop').map((name) => join('softdrop', name));
  const scripts = ['softdrop.js', ...chunks].filter((name) => name.endsWith('.js'));
  return scripts.map((name) => readFileSync(join('dist/browser', name), 'utf8')).join('\n');
}

function nodesOf(node) {
  const nodes = [node];
  ts.forEachChild(node, (child) => void nodes.push(...nodesOf(child)));
  return nodes;
}

/** Parts and slots appear only in some states, so they are found in the source rather than in a page. */
class WidgetSource {
  constructor(program) {
    const files = program.getSourceFiles().filter((file) => !file.isDeclarationFile);
    this.checker = program.getTypeChecker();
    this.nodes = files.filter(({ fileName }) => fileName.includes('/client/widget/')).flatMap(nodesOf);
    this.calls = this.nodes.filter(ts.isCallExpression);
  }

  /** Every word that an expression can hold. A parameter is followed to the calls of its function or constructor. */
  wordsOf(node) {
    const split = (text) => text.split(' ').filter(Boolean);
    if (ts.isTemplateExpression(node)) {
      const spans = node.templateSpans.flatMap((span) => [
        ...this.wordsOf(span.expression),
        ...split(span.literal.text),
      ]);
      return [...split(node.head.text), ...spans];
    }
    const type = this.checker.getTypeAtLocation(node);
    const choices = type.isUnion() ? type.types : [type];
    if (choices.every((choice) => choice.isStringLiteral())) return choices.flatMap(({ value }) => split(value));
    const parameter = this.checker.getSymbolAtLocation(node)?.valueDeclaration;
    if (!parameter || !ts.isParameter(parameter)) {
      throw new Error(`Cannot tell which names \`${node.getText()}\` holds in ${node.getSourceFile().fileName}.`);
    }
    const position = parameter.parent.parameters.indexOf(parameter);
    return [...this.calls, ...this.nodes.filter(ts.isNewExpression)]
      .filter((call) => this.checker.getResolvedSignature(call)?.declaration === parameter.parent)
      .flatMap((call) => call.arguments[position] ?? parameter.initializer ?? [])
      .flatMap((argument) => this.wordsOf(argument));
  }

  callsOf(pattern) {
    return this.calls.filter((call) => pattern.test(call.expression.getText()));
  }

  get parts() {
    const assigned = this.nodes.filter((node) => ts.isPropertyAssignment(node) && node.name.getText() === 'part');
    const toggled = this.callsOf(/\.part\.(add|toggle)$/).map((call) => call.arguments[0]);
    return [...assigned.map((node) => node.initializer), ...toggled].flatMap((node) => this.wordsOf(node));
  }

  get slots() {
    return this.calls
      .filter((call) => call.arguments[0]?.getText() === "'slot'")
      .map((call) => call.arguments.find(ts.isObjectLiteralExpression)?.properties ?? [])
      .map((attributes) => attributes.find(({ name }) => name.getText() === 'name'))
      .flatMap((name) => (name ? this.wordsOf(name.initializer) : '(default)'));
  }

  /** Those that the element reads when it needs them, and does not observe. */
  get readAttributes() {
    const isWidget = (node) => this.checker.getTypeAtLocation(node).getProperty('server');
    return this.callsOf(/\.(get|has)Attribute$/)
      .filter(({ expression }) => isWidget(expression.expression))
      .flatMap((call) => this.wordsOf(call.arguments[0]));
  }
}

/** The element also looks for the names of properties that take objects, only to report the mistake. */
function canBeAttribute(program, attribute) {
  const checker = program.getTypeChecker();
  const name = attribute.replace(/-(\w)/g, (_, letter) => letter.toUpperCase());
  const property = declaredType(program, 'client/widget/index.ts', 'SoftDropElement').getProperty(name);
  const type = property && checker.getTypeOfSymbol(property);
  const { StringLike, BooleanLike, NumberLike } = ts.TypeFlags;
  return !type || (type.types ?? [type]).some(({ flags }) => flags & (StringLike | BooleanLike | NumberLike));
}

export async function describeWidget(program) {
  const [bundle, source] = [readBundle(), new WidgetSource(program)];
  const { SoftDropElement } = await importEntry('softdrop/widget');
  const noticed = sorted([...SoftDropElement.observedAttributes, ...source.readAttributes]);
  const attributes = noticed.filter((name) => canBeAttribute(program, name));
  return [
    "Properties, methods, events and the names of texts are in package.txt, under import 'softdrop/widget'.",
    section('attributes', attributes),
    section("attributes that it sets on the page's elements", matchesOf(bundle, /data-softdrop-[\w-]+/g)),
    section('slots', sorted(source.slots)),
    section('parts', sorted(source.parts)),
    section('CSS variables', matchesOf(bundle, /--softdrop-[\w-]+/g)),
  ].join('\n\n');
}
