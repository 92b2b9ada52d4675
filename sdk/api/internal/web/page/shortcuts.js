// The keys that work anywhere outside a field, and the dialog that lists them.

import {Dialog} from './ui/dialog.js';
import {byId, h} from './ui/dom.js';
import {facts} from './ui/widgets.js';

/** @import {Dock} from './tables/dock.js' */

/** @param {Dock} dock @param {{findPath: () => void, showDetails: () => void, clear: () => void}} commands */
export function startShortcuts(dock, {findPath, showDetails, clear}) {
  const keys = new Map([
    ['/', () => byId('search').focus()],
    ['m', () => byId('map').focus()],
    ['f', () => byId('filter').focus()],
    ['d', showDetails],
    ['p', findPath],
    ['Escape', clear],
    ['?', help],
  ]);
  dock.titles.forEach((title, i) => keys.set(String(i + 1), () => dock.open(title)));
  byId('help').addEventListener('click', help);
  document.addEventListener('keydown', event => {
    const {target} = event;
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector('dialog[open]')) return;
    if (target instanceof HTMLInputElement || target instanceof HTMLSelectElement) {
      if (event.key === 'Escape') target.blur();
    } else if (keys.has(event.key)) {
      event.preventDefault();
      keys.get(event.key)?.();
    }
  });
}

function help() {
  /** @param {string} heading @param {Record<string, string>} meanings */
  const group = (heading, meanings) => [h('h3', {}, heading), facts(meanings)];
  new Dialog('Keyboard').show(
    group('Anywhere', {
      '/': 'Search', m: 'Go to the map', d: 'Go to the details', p: 'Find a path', '1 to 6': 'Go to a table',
      f: 'Filter the table', Esc: 'Leave a field, or clear the selection',
    }),
    group('On the map', {Arrows: 'Pan', '+ and −': 'Zoom', '0 (zero)': 'Show the whole network'}),
    group('In a table', {'↑ ↓': 'Select a row; also Page Up, Page Down, Home and End', Enter: 'Go to its details', Tab: 'Go to the headings, which sort'}));
}
