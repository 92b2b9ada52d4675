// A path or a tree, hop by hop.

import {linkAddress, nodeAddress} from '../address.js';
import {linkName} from '../state.js';
import {h} from '../ui/dom.js';
import {count, delay} from '../ui/format.js';
import {anchor, figures} from '../ui/widgets.js';
import {linkGauge} from './sheet.js';

/** @import {Hop, Route} from '../api/messages.js' */
/** @import {Model} from '../model.js' */

const MOST_HOPS = 300;

/** @param {Route} route */
export const routeFigures = route => figures({
  [route.branches ? 'Links' : 'Hops']: count(route.links.length),
  'TE metric': count(route.te_metric),
  ...(!route.branches && {Delay: delay(route.delay_seconds)}),
});

/** Where it starts, and each node where it ends. @param {Model} model @param {Route} route */
export function routeEnds(model, route) {
  const feeding = new Set(route.links.map(id => model.linkById.get(id)?.from));
  return route.nodes.filter((name, i) => i === 0 || !feeding.has(name));
}

/**
 * @param {Model} model @param {Route} route
 * @param {number} index Which of the highlighted routes it is, for its colour.
 * @param {Hop[]} [hops] They add SIDs and labels.
 */
export function hopList(model, route, index, hops = []) {
  const signalled = new Map(hops.map(hop => [hop.node, hop.sid ? `SID ${hop.sid}` : hop.label]));
  const nodeLink = (/** @type {string} */ name) => anchor(nodeAddress(name), name);
  return h('ol', {class: index % 2 ? 'hops second' : 'hops'},
    h('li', {}, nodeLink(route.nodes[0] ?? '')),
    route.links.slice(0, MOST_HOPS).map((id, i) => {
      const link = model.linkById.get(id), name = route.nodes[i + 1] ?? '';
      if (!link) return h('li', {}, nodeLink(name), h('span', {class: 'muted'}, 'the link is gone'));
      const note = [link.from !== route.nodes[i] && `from ${link.from}`, signalled.get(name) || link.name || link.to_addr || `TE ${count(link.te_metric)}`];
      return h('li', {}, nodeLink(name),
        h('a', {class: 'muted', href: linkAddress(link), title: linkName(link)}, note.filter(Boolean).join(' · ')),
        linkGauge(model, link));
    }),
    route.links.length > MOST_HOPS && h('li', {}, `and ${count(route.links.length - MOST_HOPS)} more`));
}
