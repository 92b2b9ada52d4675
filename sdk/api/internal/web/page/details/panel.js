// The side panel's description of what is selected.

import {call} from '../api/client.js';
import {announce, byId, fill, h} from '../ui/dom.js';
import {badge, button} from '../ui/widgets.js';
import {linkSheet} from './link.js';
import {lspSheet} from './lsp.js';
import {nodeSheet} from './node.js';
import {overviewSheet} from './overview.js';
import {pluginSheet} from './plugin.js';
import {sessionSheet} from './session.js';

/** @import {Comparison, LspDetail} from '../api/messages.js' */
/** @import {Context, Sheet} from './sheet.js' */

/** How long a selection must last, in milliseconds, to be worth a call. */
const DWELL = 80;

export class Details {
  element = byId('details');
  #context;
  #onClose;
  /** @type {Extra<LspDetail>} */
  #lspDetail = new Extra(() => this.draw());
  /** @type {Extra<Comparison>} */
  #comparison = new Extra(() => this.draw());
  /** False until a new selection has been found, announced and brought into view. */
  #presented = false;

  /** @param {Context} context @param {() => void} onClose */
  constructor(context, onClose) {
    this.#context = context;
    this.#onClose = onClose;
    context.model.on(['selection'], () => (this.#presented = false));
    context.model.on(['selection', 'topology', 'connection', 'lsps', 'sessions', 'plugins'], () => this.draw());
  }

  draw() {
    if (this.element.hidden) return;
    const {model, map} = this.#context, found = this.#sheet(), hadFocus = this.element.contains(document.activeElement);
    const fresh = found !== undefined && !this.#presented;
    // Before the content changes, this needs no new layout.
    if (fresh) this.element.scrollTop = 0;
    const missing = model.connection === 'live' ? 'The PCE does not have this now' : 'Waiting for the PCE';
    /** @type {Sheet} */
    const sheet = found ?? {kind: 'Selection', title: missing, states: [], content: []};
    fill(this.element,
      h('div', {class: 'title'},
        h('div', {class: 'kind'}, sheet.kind),
        h('h2', {}, sheet.title),
        h('div', {class: 'states'}, sheet.states.map(badge)),
        model.selection && button('×', this.#onClose, {class: 'quiet icon', 'aria-label': 'Clear the selection', title: 'Clear (Esc)'})),
      ...sheet.content);
    map.highlight(sheet.highlight ?? {});
    if (hadFocus && (fresh || !this.element.contains(document.activeElement))) this.element.focus();
    if (!fresh) return;
    this.#presented = true;
    announce([sheet.kind, sheet.title, ...sheet.states.map(state => state.text)].join(', '));
    // What was clicked on the map is in view, and should stay under the pointer.
    if (document.activeElement !== byId('map')) map.reveal();
  }

  #sheet() {
    const context = this.#context, {model} = context, address = model.selection;
    if (!address) return overviewSheet(context);
    const node = model.nodes.get(address), link = model.links.get(address), lsp = model.lsps.get(address);
    const session = model.sessions.get(address), plugin = model.plugins.get(address);
    if (node) return nodeSheet(context, node);
    if (link) return linkSheet(context, link);
    if (session) return sessionSheet(context, session);
    if (lsp) {
      return lspSheet(context, lsp, this.#lspDetail.get(address, lsp, () => call('GetLsp', {lsp: {name: lsp.name, router: lsp.pcc || lsp.head}})));
    }
    return plugin && pluginSheet(context, plugin,
      plugin.loaded?.shadow ? this.#comparison.get(address, plugin, () => call('ComparePlugin', {name: plugin.name})) : undefined);
  }
}

/**
 * What a sheet shows beyond the model. It is fetched again when its subject changes.
 * @template T
 */
class Extra {
  #onArrival;
  #address = '';
  /** @type {object | undefined} */
  #subject;
  /** @type {T | undefined} */
  #value;

  /** @param {() => void} onArrival */
  constructor(onArrival) {
    this.#onArrival = onArrival;
  }

  /** @param {string} address @param {object} subject @param {() => Promise<T>} read */
  get(address, subject, read) {
    if (address !== this.#address) this.#value = undefined;
    if (subject !== this.#subject) {
      setTimeout(async () => {
        if (subject !== this.#subject) return;
        // The sheet makes sense without it, and the header tells of a lost connection.
        const value = await read().catch(() => undefined);
        if (subject !== this.#subject) return;
        this.#value = value;
        this.#onArrival();
      }, DWELL);
    }
    [this.#address, this.#subject] = [address, subject];
    return this.#value;
  }
}
