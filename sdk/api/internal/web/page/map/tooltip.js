// What is under the pointer, in a few words.

import {linkName, linkState, nodeState} from '../state.js';
import {byId, fill, h} from '../ui/dom.js';
import {percent, plural, rate} from '../ui/format.js';
import {badge} from '../ui/widgets.js';

/** @import {Link} from '../api/messages.js' */
/** @import {Model} from '../model.js' */
/** @import {Point} from './project.js' */
/** @import {Dot, Half} from './scene.js' */

const OFFSET = 14;

/** @param {Model} model @param {Dot | Half | undefined} shape @param {Point | undefined} at */
export function showTooltip(model, shape, at) {
  const tip = byId('tip');
  tip.hidden = !shape || !at;
  if (!shape || !at) return;
  const [name, state, detail] = 'node' in shape
    ? [shape.node.name, nodeState(shape.node), [shape.node.router_id, plural(shape.out.length, 'link')].filter(Boolean).join(' · ')]
    : [linkName(shape.link), linkState(model, shape.link), load(shape.link)];
  fill(tip, h('b', {}, name), ' ', state.tone !== 'good' && badge(state), h('div', {class: 'muted'}, detail));
  const {clientWidth, clientHeight} = byId('view');
  const beside = (/** @type {number} */ pointer, /** @type {number} */ size, /** @type {number} */ room) =>
    Math.max(0, pointer + OFFSET + size < room ? pointer + OFFSET : pointer - OFFSET - size);
  tip.style.translate = `${beside(at.x, tip.offsetWidth, clientWidth)}px ${beside(at.y, tip.offsetHeight, clientHeight)}px`;
}

/** @param {Link} link */
function load(link) {
  if (link.grid) return `${percent(link.use)} · ${plural(link.free_slots, `free ${link.grid} slot`)}`;
  if (link.bandwidth_bps === undefined) return `${rate(link.reserved_bps)} reserved`;
  return `${percent(link.use)} · ${rate(link.reserved_bps)} of ${rate(link.bandwidth_bps)}`;
}
