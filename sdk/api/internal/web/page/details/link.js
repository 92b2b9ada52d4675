// A link in the side panel, with both its directions.

import {drainButton} from '../actions/drain.js';
import {nodeAddress} from '../address.js';
import {crosses, linkName, linkState} from '../state.js';
import {h} from '../ui/dom.js';
import {count, delay, rate} from '../ui/format.js';
import {actions, anchor, facts, meter, notice} from '../ui/widgets.js';
import {lspList} from './sheet.js';

/** @import {Link} from '../api/messages.js' */
/** @import {Context, Sheet} from './sheet.js' */

/** @param {Context} context @param {Link} link @returns {Sheet} */
export function linkSheet(context, link) {
  const {model} = context, reverse = model.linkById.get(link.reverse);
  const both = reverse ? [link, reverse] : [link], ids = new Set(both.map(({id}) => id));
  const title = linkName(link, reverse ? '–' : '→'), state = linkState(model, link);
  return {
    kind: link.grid ? `Link · ${link.grid}` : 'Link',
    title,
    states: link.edited ? [state, {text: 'edited by an operator', tone: 'muted'}] : [state],
    highlight: {links: [link.id]},
    content: [
      actions(drainButton({node: link.from, to: link.to, link: link.name}, title, both.some(way => way.drained))),
      state.tone !== 'good' && !link.down && !link.drained && notice(state.tone, `One of its ends is ${state.text}.`),
      both.flatMap(way => [h('h3', {}, way === link ? 'This way' : 'The way back'), direction(way)]),
      lspList(context, 'LSPs on it', `on ${title}`, lsp => crosses(lsp, ids)),
    ],
  };
}

/** @param {Link} link */
function direction(link) {
  const capacity = link.bandwidth_bps === undefined ? 'unlimited' : rate(link.bandwidth_bps);
  return facts({
    Ends: [anchor(nodeAddress(link.from), link.from), ' → ', anchor(nodeAddress(link.to), link.to), link.down && ' (down)'],
    Use: meter(link),
    Reserved: (!link.grid || link.reserved_bps > 0) && `${rate(link.reserved_bps)} of ${capacity}`,
    Slots: link.grid && `${count(link.used_slots)} used, ${count(link.free_slots)} free`,
    Metrics: `TE ${count(link.te_metric)} · IGP ${count(link.igp_metric)}${link.delay_seconds ? ` · ${delay(link.delay_seconds)}` : ''}`,
    Address: link.from_addr,
    'Adjacency SID': link.adjacency_sid > 0 && String(link.adjacency_sid),
    Groups: link.admin_groups > 0 && `0x${link.admin_groups.toString(16)}`,
    SRLGs: link.srlgs.join(', '),
  });
}
