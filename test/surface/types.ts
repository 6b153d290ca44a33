// Writes types by their structure, so that the record holds no name that users cannot import.
import ts from 'typescript';
import { braces, sorted } from './text.js';

const has = (flags, wanted) => (flags & wanted) !== 0;
const isForeign = (symbol) =>
  !!symbol?.declarations?.every((declaration) => declaration.getSourceFile().fileName.includes('/node_modules/'));
const isNominal = (symbol) => has(symbol?.flags, ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
const covers = (union, type) => (type.isUnion() ? type.types : [type]).every((one) => union.types.includes(one));
const modifiersOf = ({ valueDeclaration }) => (valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : 0);

function isReadonly(property) {
  const { GetAccessor, SetAccessor } = ts.SymbolFlags;
  const isGetter = has(property.flags, GetAccessor) && !has(property.flags, SetAccessor);
  return isGetter || has(modifiersOf(property), ts.ModifierFlags.Readonly);
}

/** Not what is inherited from the platform or a library. */
function isOwnAndPublic(property) {
  const hidden = has(modifiersOf(property), ts.ModifierFlags.NonPublicAccessibilityModifier);
  const inherited = isForeign(property) && property.declarations.some(({ parent }) => isNominal(parent.symbol));
  return !hidden && !inherited && !/^(#|prototype$)/.test(property.name);
}

/** Where all members have one long type, as the widget's texts do, it is written once. */
function withSharedType(members) {
  const types = sorted(members.map((member) => member.slice(member.indexOf(': ') + 2)));
  if (members.length < 2 || types.length > 1 || !types[0].includes('\n')) return members;
  return [`(each): ${types[0]}`, ...members.map((member) => member.slice(0, member.indexOf(': ')))];
}

export class TypeWriter {
  /** `names` maps each exported type to its name. */
  constructor(checker, names) {
    Object.assign(this, { checker, names });
  }

  name(type) {
    return this.names.get(type) ?? this.structure(type);
  }

  structure(type) {
    const { checker } = this;
    if (type.isUnion()) return this.choices(type).join(' | ');
    if (['Partial', 'Record'].includes(type.aliasSymbol?.name)) {
      return this.generic(type.aliasSymbol, type.aliasTypeArguments);
    }
    if (type.isIntersection() && !type.types.every((part) => has(part.flags, ts.TypeFlags.Object))) {
      return type.types.map((part) => this.name(part)).join(' & ');
    }
    if (!has(type.flags, ts.TypeFlags.Object | ts.TypeFlags.Intersection)) return checker.typeToString(type);
    const given = has(type.objectFlags, ts.ObjectFlags.Reference) ? checker.getTypeArguments(type) : [];
    if (checker.isTupleType(type)) return `[${given.map((item) => this.name(item)).join(', ')}]`;
    if (isForeign(type.symbol) && isNominal(type.symbol)) return this.foreign(type, given);
    const [members, calls] = [this.members(type), type.getCallSignatures()];
    if (members.length === 0 && calls.length === 1) return `(${this.signature(calls[0], ' =>')})`;
    return braces([...withSharedType(members), ...calls.map((call) => this.signature(call, ':'))]);
  }

  generic({ name }, given) {
    return given.length > 0 ? `${name}<${given.map((item) => this.name(item)).join(', ')}>` : name;
  }

  /** Optional arguments after the first are left out: they change with the library's version. */
  foreign(type, given) {
    const parameters = type.target?.typeParameters ?? [];
    const counts = (parameter, index) =>
      !parameter.getDefault() || (index === 0 && parameter.getDefault() !== given[0]);
    const shown = parameters.flatMap((parameter, index) => (counts(parameter, index) ? [given[index]] : []));
    return this.generic(type.symbol, shown);
  }

  choices(union) {
    const isInside = (named) => named.isUnion() && named !== union && covers(union, named);
    const inside = [...this.names.keys()].filter(isInside);
    const rest = [...union.types, ...inside].filter(
      (one) => !inside.some((named) => named !== one && covers(named, one)),
    );
    // Intersecting a union with itself leaves members that add nothing.
    const addsNothing = (one) => one.isIntersection() && one.types.some((part) => union.types.includes(part));
    const choices = sorted(rest.filter((one) => !addsNothing(one)).map((choice) => this.name(choice)));
    const isBoolean = choices.includes('true') && choices.includes('false');
    return sorted(choices.map((choice) => (isBoolean && /^(true|false)$/.test(choice) ? 'boolean' : choice)));
  }

  /** An optional property's `undefined` goes without saying. */
  typed(label, symbol, optional) {
    const type = this.checker.getTypeOfSymbol(symbol);
    if (!optional || !type.isUnion()) return `${label}${optional ? '?' : ''}: ${this.name(type)}`;
    const choices = this.choices(type).filter((choice) => choice !== 'undefined');
    return `${label}?: ${this.names.get(type.getNonNullableType()) ?? choices.join(' | ')}`;
  }

  signature(signature, arrow) {
    const parameters = signature.parameters.map((parameter) => {
      const { valueDeclaration: declaration, name } = parameter;
      const label = declaration.dotDotDotToken ? `...${name}` : name;
      return this.typed(label, parameter, this.checker.isOptionalParameter(declaration));
    });
    return `(${parameters.join(', ')})${arrow} ${this.name(signature.getReturnType())}`;
  }

  members(type) {
    const properties = this.checker
      .getPropertiesOfType(type)
      .filter(isOwnAndPublic)
      .map((property) => {
        const line = this.typed(property.name, property, has(property.flags, ts.SymbolFlags.Optional));
        return isReadonly(property) ? `readonly ${line}` : line;
      });
    const indexes = this.checker
      .getIndexInfosOfType(type)
      .map((index) => `[key: ${this.name(index.keyType)}]: ${this.name(index.type)}`);
    return [
      ...properties,
      ...indexes,
      ...type.getConstructSignatures().map((one) => `new ${this.signature(one, ':')}`),
    ];
  }

  /** ` extends` and the nearest class that is not the package's own. */
  ancestor(type) {
    const [base] = (type.isClassOrInterface() && type.getBaseTypes()) || [];
    if (!base) return '';
    return isForeign(base.symbol) ? ` extends ${base.symbol.name}` : this.ancestor(base);
  }
}
