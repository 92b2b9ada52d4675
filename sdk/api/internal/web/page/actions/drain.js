// Drains a node or link, after showing what that would do, and undrains it.

import {call} from '../api/client.js';
import {confirmChange, Dialog} from '../ui/dialog.js';
import {h} from '../ui/dom.js';
import {count, plural} from '../ui/format.js';
import {badge, button} from '../ui/widgets.js';

/** @import {Move, Target} from '../api/messages.js' */

const MOST_LISTED = 200;

/** @param {Target} target @param {string} name @param {boolean} drained */
export const drainButton = (target, name, drained) => (drained
  ? button('Undrain…', () => undrain(target, name), {id: 'drain'})
  : button('Drain…', () => drain(target, name), {id: 'drain'}));

/** @param {Target} target @param {string} name */
function drain(target, name) {
  const dialog = new Dialog(`Drain ${name}`);
  dialog.show(h('p', {class: 'muted'}, 'Working out what would move…'));
  dialog.attempt(async () => {
    const plan = await call('Drain', {target, dry_run: true});
    dialog.show(h('p', {class: 'muted'}, 'This is a dry run: nothing has changed yet.'), outcome(plan.moves, 'would move', 'would stay'));
    dialog.offer('Drain', async () => {
      const done = await call('Drain', {target, dry_run: false});
      dialog.show(h('p', {class: 'good'}, 'It is drained. New paths keep off it.'), outcome(done.moves, 'moved', 'stayed'));
    });
  });
}

/** @param {Target} target @param {string} name */
const undrain = (target, name) => confirmChange(`Undrain ${name}`, 'Paths may use it again.', 'Undrain',
  () => call('EditTopology', {target, drained: false}));

/** Those that stay come first, since they need attention. @param {Move[]} moves @param {string} moved @param {string} stayed */
function outcome(moves, moved, stayed) {
  if (moves.length === 0) return h('p', {}, 'No LSP crosses it.');
  const stuck = moves.filter(move => !move.moved), going = moves.filter(move => move.moved);
  return [
    h('p', {}, `${plural(going.length, 'LSP')} ${moved}`, stuck.length > 0 && h('b', {class: 'warn'}, ` and ${count(stuck.length)} ${stayed}`), '.'),
    h('ul', {class: 'moves', tabindex: 0, 'aria-label': 'LSPs', 'aria-live': 'off'}, [...stuck, ...going].slice(0, MOST_LISTED).map(move => h('li', {},
      h('div', {}, h('b', {}, move.lsp.name), badge(move.moved ? {text: moved, tone: 'good'} : {text: stayed, tone: 'warn'})),
      h('div', {class: 'muted'}, move.moved ? describe(move) : move.problem)))),
    moves.length > MOST_LISTED && h('p', {class: 'muted'}, `${count(moves.length - MOST_LISTED)} more are not listed.`),
  ];
}

/** @param {Move} move */
function describe({from, to}) {
  if (!from || !to) return '';
  const way = to.branches ? `a tree of ${plural(to.links.length, 'link')}` : to.nodes.join(' → ');
  return `${way} · TE metric ${count(to.te_metric)}, from ${count(from.te_metric)}`;
}
