// The objects of the policy, by subsystem.
import { arrowKeys, count, fill, h, matches } from '../dom.js';
import { badge, checkbox, dialog, empty, field, search, select } from '../widgets.js';

// In a larger policy, groups start closed so that the list stays short and quick.
const mostOpenAtOnce = 120;
const view = { filter: '', heldOnly: false, open: new Map() };

export function objectList({ onSelect, setRights }) {
  const list = h('.objects.scroll', { onkeydown: arrowKeys });
  let groups = [];
  let selected = '';

  function draw() {
    const wanted = (group) => (object) => (!view.heldOnly || object.held > 0) && matches(view.filter, object.name, group.name);
    const found = groups.map((group) => ({ ...group, objects: group.objects.filter(wanted(group)) })).filter((group) => group.objects.length);
    const few = found.reduce((sum, group) => sum + group.objects.length, 0) <= mostOpenAtOnce;
    const home = found.find((group) => group.objects.some((object) => object.name === selected));
    fill(list, found.length ? found.map((group) => groupRows(group, view.open.get(group.name) ?? (few || group === home))) : nothingFound());
  }

  function nothingFound() {
    const name = view.filter.trim();
    const open = name.includes('.') && h('button', { key: 'open-object', onclick: () => onSelect(name) }, 'Open it');
    return empty('No such object here', 'To grant rights on one that no role names yet, type its whole name, such as Report.Sales or Catalog.Firms.Attribute.Code.', open);
  }

  function groupRows(group, open) {
    const held = group.objects.filter((object) => object.held > 0).length;
    const toggle = () => { view.open.set(group.name, !open); draw(); };
    return [
      h('.row.group-head',
        h('button.item.chevron', { key: `group:${group.name}`, 'aria-expanded': open, title: group.name, onclick: toggle },
          h('span.clip', group.name), h('span.muted.small', `${held}/${group.objects.length}`)),
        h('button.quiet', { key: `bulk:${group.name}`, 'aria-label': `Set or clear rights in ${group.name}`, onclick: () => setInGroup(group, setRights) }, 'Set or clear…')),
      open && h('ul', group.objects.map((object) => objectRow(group, object))),
    ];
  }

  function objectRow(group, { name, held, restricted }) {
    const dot = name.indexOf('.') + 1;
    return h('li.row', h('button.item', { key: `object:${group.name}:${name}`, title: name, 'aria-current': name === selected || null, onclick: () => onSelect(name) },
      h('span.grow.clip', name.slice(dot), ' ', h('span.muted.small', name.slice(0, Math.max(0, dot - 1)))),
      restricted && badge('warn', 'restricted'), held > 0 && h('span.badge.plain', { title: count(held, 'right') }, held)));
  }

  const element = h('section.card', { 'aria-label': 'Objects' },
    h('header', search('Find an object', 'find-object', view.filter, (filter) => { view.filter = filter; view.open.clear(); draw(); }),
      checkbox('With rights', { key: 'held-only', checked: view.heldOnly }, (heldOnly) => { view.heldOnly = heldOnly; view.open.clear(); draw(); })),
    list);
  return { element, update(newGroups, newSelected) { groups = newGroups; selected = newSelected; draw(); } };
}

function setInGroup(group, setRights) {
  let right = group.rights[0];
  const run = (held) => () => { box.close(); return setRights({ objects: group.objects.map((object) => object.name), right, held }); };
  const box = dialog({
    title: `Rights in ${group.name}`,
    content: [
      h('p.muted', `This changes ${count(group.objects.length, 'object')}, one by one. Objects added to the group later get nothing.`),
      field('Right', select([...group.rights, ['*', 'All rights']], { key: 'bulk-right' }, (chosen) => { right = chosen; })),
    ],
    actions: [h('button', { key: 'bulk-clear', onclick: run(false) }, 'Clear'), h('button.primary', { key: 'bulk-set', onclick: run(true) }, 'Set')],
  });
}
