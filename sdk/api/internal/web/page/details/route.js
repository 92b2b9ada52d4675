// A path or a tree, hop by hop.

import {linkAddress, nodeAddress} from '../address.js';
import {linkName} from '../state.js';
import {h} from '../ui/dom.js';
import {count, delay} from '../ui/format.js';
import {anchor, figures, muted} from '../ui/widgets.js';
import {linkGauge} from './sheet.js';

/** @import {Hop, Route} from '../api/messages.js' */
/** @import {Model} from '../model.js' */
/** @import {Child} from '../ui/dom.js' */

const MOST_HOPS = 300;

/** @param {Route} route */
export const routeFigures = route => figures({
  [route.branches ? 'Links' : 'Hops']: count(route.links.length),
  'TE metric': count(route.te_metric),
  ...(!route.branches && {Delay: delay(route.delay_seconds)}),
});

/**
 * A list for each branch, from the node where it leaves the others.
 * @param {Model} model @param {Route} route
 * @param {number} index Which of the highlighted routes it is, for its colour.
 * @param {Hop[]} [hops] They add SIDs and labels.
 */
export function hopList(model, route, index, hops = []) {
  const signalled = new Map(hops.map(hop => [hop.node, hop.sid ? `SID ${hop.sid}` : hop.label]));
  /** @param {string} name @param {Child[]} rest */
  const stop = (name, ...rest) => h('li', {}, anchor(nodeAddress(name), name), ...rest);
  /** @type {HTMLElement[][]} */
  const branches = [];
  route.links.slice(0, MOST_HOPS).forEach((id, i) => {
    const link = model.linkById.get(id), from = link?.from ?? route.nodes[i], to = route.nodes[i + 1] ?? '';
    if (i === 0 || from !== route.nodes[i]) branches.push([stop(from)]);
    branches[branches.length - 1].push(!link ? stop(to, muted('the link is gone')) : stop(to,
      h('a', {class: 'muted', href: linkAddress(link), title: linkName(link)},
        signalled.get(to) || link.name || link.to_addr || `TE ${count(link.te_metric)}`),
      linkGauge(model, link)));
  });
  return h('div', {}, branches.map(stops => h('ol', {class: index % 2 ? 'hops second' : 'hops'}, stops)),
    route.links.length > MOST_HOPS && muted(`and ${count(route.links.length - MOST_HOPS)} more links`));
}
