// The search box: finds nodes, links, LSPs, sessions and plugins by name or address.

import {isForward, linkName} from './state.js';
import {byId, fill, h, typed} from './ui/dom.js';
import {compareNames} from './ui/format.js';
import {muted} from './ui/widgets.js';

/** @import {Model} from './model.js' */
/** @typedef {{address: string, name: string, kind: string}} Result */

const MOST_RESULTS = 12;

/**
 * Whole names come first, then beginnings, then what has all the words.
 * @param {Model} model @param {string} text
 */
function find(model, text) {
  const query = text.trim().toLowerCase(), words = query.split(/\s+/);
  /** @type {Result[][]} */
  const ranks = [[], [], []];
  /** @param {string} address @param {string} kind @param {string[]} names The first is shown. */
  const consider = (address, kind, ...names) => {
    const lower = names.map(name => name.toLowerCase());
    if (!words.every(word => lower.some(name => name.includes(word)))) return;
    const rank = ranks[lower.includes(query) ? 0 : lower[0].startsWith(query) ? 1 : 2];
    if (rank.length < MOST_RESULTS) rank.push({address, name: names[0], kind});
  };
  if (!query) return [];
  for (const [address, node] of model.nodes) consider(address, 'node', node.name, node.router_id, node.router_id6);
  for (const [address, link] of model.links) {
    if (isForward(link)) consider(address, 'link', linkName(link, '–'), link.from_addr, link.to_addr, `${link.from}-${link.to}`, `${link.to}-${link.from}`);
  }
  for (const [address, lsp] of model.lsps) consider(address, 'LSP', lsp.name);
  for (const [address, session] of model.sessions) consider(address, 'session', session.peer);
  for (const [address, plugin] of model.plugins) consider(address, 'plugin', plugin.name);
  const kinds = ['node', 'link', 'LSP', 'session', 'plugin'];
  return ranks.flatMap(rank => rank.sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind) || compareNames(a.name, b.name)))
    .slice(0, MOST_RESULTS);
}

/** @param {Model} model @param {(address: string) => void} onChoice */
export function startSearch(model, onChoice) {
  const input = typed('search', HTMLInputElement), list = byId('results');
  /** @type {Result[]} */
  let results = [];
  let current = 0;

  const draw = () => {
    list.hidden = !input.value.trim() || document.activeElement !== input;
    input.ariaExpanded = String(!list.hidden);
    input.setAttribute('aria-activedescendant', results.length > 0 && !list.hidden ? `result-${current}` : '');
    fill(list, results.map((result, i) =>
      h('li', {role: 'option', id: `result-${i}`, 'aria-selected': String(i === current), onclick: () => choose(result)},
        h('span', {}, result.name), muted(result.kind))),
    results.length === 0 && h('li', {role: 'option', 'aria-disabled': 'true'}, muted('Nothing matches')));
  };
  const search = () => {
    [results, current] = [find(model, input.value), 0];
    draw();
  };
  /** @param {Result} result */
  const choose = result => {
    input.value = '';
    search();
    onChoice(result.address);
  };

  input.addEventListener('input', search);
  input.addEventListener('focus', search);
  input.addEventListener('blur', draw);
  // A click on a result must not take the focus, which would close the list first.
  list.addEventListener('mousedown', event => event.preventDefault());
  input.addEventListener('keydown', event => {
    if (results.length === 0) return;
    if (event.key === 'Enter') {
      choose(results[current]);
    } else if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      current = (current + (event.key === 'ArrowDown' ? 1 : results.length - 1)) % results.length;
      draw();
    } else {
      return;
    }
    event.preventDefault();
  });
}
