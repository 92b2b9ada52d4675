// The state of the connection, and counts of what is wrong, each leading to its table.

import {token} from './api/client.js';
import {lspScope} from './details/sheet.js';
import {isForward, isTroubled, linkState, pluginState} from './state.js';
import {byId, fill} from './ui/dom.js';
import {plural} from './ui/format.js';
import {badge, button} from './ui/widgets.js';

/** @import {Link} from './api/messages.js' */
/** @import {Connection, Model} from './model.js' */
/** @import {State} from './state.js' */
/** @import {Dock} from './tables/dock.js' */

/** @type {Record<Connection, State>} */
const CONNECTION = {
  connecting: {text: 'Connecting', tone: 'muted'},
  live: {text: 'Live', tone: 'good'},
  offline: {text: 'Reconnecting', tone: 'bad'},
  locked: {text: 'Locked', tone: 'warn'},
};

/** @param {Model} model @param {Dock} dock */
export function startHeader(model, dock) {
  model.on(['connection', 'structure'], () => {
    fill(byId('connection'), badge(CONNECTION[model.connection]));
    fill(byId('version'), model.status?.version);
    fill(byId('banner'), warning(model));
    document.body.classList.toggle('offline', model.connection === 'offline' || model.connection === 'locked');
    byId('sign-out').hidden = !token.get();
  });
  model.on(['topology', 'lsps', 'plugins'], () => fill(byId('health'), troubles(model, dock)));
  byId('sign-out').addEventListener('click', () => {
    token.forget();
    location.reload();
  });
}

/** @param {Model} model */
function warning({connection, failure, loading, status, nodes}) {
  if (connection === 'offline') return `${failure}. Trying again; what is shown may be out of date.`;
  if (connection !== 'live') return '';
  if (status?.not_ready) return `The PCE is not ready: ${status.not_ready}`;
  return loading ? 'The topology is still loading.' : nodes.size === 0 && 'The topology is empty.';
}

/** @param {Model} model @param {Dock} dock */
function troubles(model, dock) {
  /** @param {number} n @param {string} noun @param {string} state @param {State['tone']} tone @param {() => void} show */
  const chip = (n, noun, state, tone, show) => n > 0 && button(`${plural(n, noun)} ${state}`, show, {class: `chip ${tone}`});
  /** @param {string} state @param {State['tone']} tone */
  const links = (state, tone) => {
    const is = (/** @type {Link | undefined} */ link) => link !== undefined && linkState(model, link).text === state;
    const n = [...model.links.values()].filter(link => is(link) && (isForward(link) || !is(model.linkById.get(link.reverse)))).length;
    return chip(n, 'link', state, tone, () => dock.open('Links', {label: state, has: address => is(model.links.get(address))}));
  };
  const failing = [...model.plugins.values()].filter(plugin => pluginState(plugin).tone === 'bad');
  return [
    chip(failing.length, 'plugin', 'failing', 'bad', () => dock.open('Plugins')),
    links('down', 'bad'),
    links('drained', 'drained'),
    chip([...model.lsps.values()].filter(isTroubled).length, 'LSP', 'in trouble', 'warn',
      () => dock.open('LSPs', lspScope(model, 'in trouble', isTroubled))),
  ];
}
