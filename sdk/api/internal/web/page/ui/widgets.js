// The small parts that panels, tables and dialogs are made of.

import {hasCapacity, useLevel} from '../state.js';
import {h} from './dom.js';
import {percent, rate} from './format.js';

/** @import {Link} from '../api/messages.js' */
/** @import {State} from '../state.js' */
/** @import {Attributes, Child} from './dom.js' */

/** @param {State} state */
export const badge = state => h('span', {class: `state ${state.tone}`}, state.text);

/** @param {string} text */
export const muted = text => h('span', {class: 'muted'}, text);

/** A link that selects something. @param {string} address @param {Child} text */
export const anchor = (address, text) => h('a', {href: address}, text);

/** @param {string} label @param {() => void} onclick @param {Attributes} [attributes] */
export const button = (label, onclick, attributes) => h('button', {type: 'button', onclick, ...attributes}, label);

/** @param {Child[]} buttons */
export const actions = (...buttons) => h('div', {class: 'actions'}, ...buttons);

/** @param {State['tone']} tone @param {Child[]} content */
export const notice = (tone, ...content) => h('div', {class: `notice ${tone}`}, ...content);

/** A link's use as a bar in the map's colours, or as a rate if it has no capacity. @param {Link} link */
export function meter(link) {
  if (!hasCapacity(link)) return h('span', {class: 'meter'}, rate(link.reserved_bps));
  return h('span', {class: `meter use-${useLevel(link.use)}`},
    h('span', {style: `--share: ${Math.min(100, Math.ceil(link.use * 100))}%`}), h('span', {}, percent(link.use)));
}

/** Names and values, without those that are empty. @param {Record<string, Child>} values */
export const facts = values => h('dl', {class: 'facts'}, Object.entries(values).flatMap(([name, value]) =>
  (value ? [h('dt', {}, name), h('dd', {}, value)] : [])));

/** A row of large numbers. @param {Record<string, string>} values */
export const figures = values => h('dl', {class: 'figures'}, Object.entries(values).map(([name, value]) =>
  h('div', {}, h('dt', {}, name), h('dd', {}, value))));

/** A list under a heading, or nothing if it is empty. @param {string} heading @param {Child[][]} rows */
export const list = (heading, rows) => rows.length > 0 &&
  h('section', {}, h('h3', {}, heading), h('ul', {class: 'list'}, rows.map(row => h('li', {}, ...row))));
