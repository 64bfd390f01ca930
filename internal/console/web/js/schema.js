// Look-ups in the data model that the server sent.
import { store } from './store.js';

export const sameName = (a, b) => a.toLowerCase() === b.toLowerCase();
export const typeOf = (field) => store.schema.types[field.type];
export const targetsOf = (type) => type.references.map((index) => store.schema.entities[index]);
export const lastName = (name) => name.slice(name.lastIndexOf('.') + 1);

const answersTo = (name) => (item) => [item.name, ...(item.spellings ?? [])].some((spelling) => sameName(spelling, name));

export const entityNamed = (name) => store.schema.entities.find(answersTo(name));

/** Finds an entity, or a tabular section by `Kind.Name.Section`. */
export function tableNamed(name) {
  const [kind, object, section] = name.split('.');
  const entity = entityNamed(`${kind}.${object}`);
  return section ? entity?.sections.find(answersTo(section)) : entity;
}

export const isSection = (member) => Boolean(member.fields);

/** What may follow a dot after a table, a section or a field. */
export function membersOf(owner) {
  if (owner.fields) return [...owner.fields, ...(owner.sections ?? [])];
  const members = targetsOf(typeOf(owner)).flatMap(membersOf);
  return [...new Map(members.map((member) => [member.name.toLowerCase(), member])).values()];
}

export function follow(owner, names) {
  return names.reduce((member, name) => member && membersOf(member).find(answersTo(name)), owner);
}

export function overlap(a, b) {
  return a.references.some((index) => b.references.includes(index));
}
