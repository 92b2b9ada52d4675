// What the side panel shows while nothing is selected: what most needs a look.

import {isForward, isTroubled, linkName, nodeState} from '../state.js';
import {h} from '../ui/dom.js';
import {age, count} from '../ui/format.js';
import {anchor, badge, figures, list} from '../ui/widgets.js';
import {linkRow, lspList, MOST_LISTED} from './sheet.js';

/** @import {Context, Sheet} from './sheet.js' */

/** @param {Context} context @returns {Sheet} */
export function overviewSheet(context) {
  const {model} = context, links = [...model.linkById.values()];
  const isOut = (/** @type {{down: boolean, drained: boolean} | undefined} */ element) => element?.down || element?.drained;
  const out = [
    ...[...model.nodes].filter(([, node]) => isOut(node)).slice(0, MOST_LISTED)
      .map(([address, node]) => [anchor(address, node.name), badge(nodeState(node))]),
    ...links.filter(link => isOut(link) && (isForward(link) || !isOut(model.linkById.get(link.reverse)))).slice(0, MOST_LISTED)
      .map(link => linkRow(model, link, linkName(link, '–'))),
  ];
  const busiest = links.filter(link => link.use > 0 || link.reserved_bps > 0)
    .sort((a, b) => b.use - a.use || b.reserved_bps - a.reserved_bps).slice(0, MOST_LISTED);
  return {
    kind: 'Overview',
    title: location.host,
    states: model.status ? [{text: `running for ${age(model.status.started)}`, tone: 'muted'}] : [],
    content: [
      figures({
        Nodes: count(model.nodes.size), Links: count(links.filter(isForward).length),
        Sessions: count(model.sessions.size), LSPs: count(model.lsps.size),
      }),
      list('Out of service', out),
      lspList(context, 'LSPs in trouble', 'in trouble', isTroubled),
      list('Busiest links', busiest.map(link => linkRow(model, link))),
      h('h3', {}, 'Reading the map'),
      h('p', {class: 'muted'}, 'The half of a link that touches a node has the colour of what is reserved leaving that node. ' +
        'Select a node, a link or a row of a table to see more.'),
    ],
  };
}
