// What a description in the side panel is made of, and the parts that several share.

import {linkAddress} from '../address.js';
import {linkName, linkState, lspState} from '../state.js';
import {count} from '../ui/format.js';
import {anchor, badge, button, list, meter} from '../ui/widgets.js';

/** @import {Link, Lsp} from '../api/messages.js' */
/** @import {MapView, Highlight} from '../map/view.js' */
/** @import {Model} from '../model.js' */
/** @import {State} from '../state.js' */
/** @import {Dock} from '../tables/dock.js' */
/** @import {Child} from '../ui/dom.js' */

/**
 * @typedef {object} Sheet
 * @property {string} kind
 * @property {string} title
 * @property {State[]} states
 * @property {Child[]} content
 * @property {Highlight} [highlight]
 */

/**
 * @typedef {object} Context
 * @property {Model} model
 * @property {Dock} dock
 * @property {MapView} map
 * @property {(ends: {from?: string, to?: string}) => void} findPath
 */

export const MOST_LISTED = 8;

/** A link's load, or why it has none. @param {Model} model @param {Link} link */
export function linkGauge(model, link) {
  const state = linkState(model, link);
  return state.tone === 'good' ? meter(link) : badge(state);
}

/** @param {Model} model @param {Link} link */
export const linkRow = (model, link, text = linkName(link)) => [anchor(linkAddress(link), text), linkGauge(model, link)];

/**
 * The first few of some LSPs, and a way to the rest.
 * @param {Context} context @param {string} heading @param {string} label The table's name for them.
 * @param {(lsp: Lsp) => boolean} test
 */
export function lspList({model, dock}, heading, label, test) {
  const rows = [];
  let total = 0;
  for (const [address, lsp] of model.lsps) {
    if (test(lsp) && total++ < MOST_LISTED) rows.push([anchor(address, lsp.name), badge(lspState(lsp))]);
  }
  const section = list(`${heading} · ${count(total)}`, rows);
  if (section && total > MOST_LISTED) section.append(button('Show all in the table', () => dock.open('LSPs', lspScope(model, label, test))));
  return section;
}

/** @param {Model} model @param {string} label @param {(lsp: Lsp) => boolean} test */
export const lspScope = (model, label, test) => ({
  label,
  has(/** @type {string} */ address) {
    const lsp = model.lsps.get(address);
    return lsp !== undefined && test(lsp);
  },
});
