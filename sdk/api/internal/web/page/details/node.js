// A node in the side panel.

import {drainButton} from '../actions/drain.js';
import {crosses, nodeState} from '../state.js';
import {compareNames} from '../ui/format.js';
import {actions, anchor, button, facts, list} from '../ui/widgets.js';
import {linkRow, lspList} from './sheet.js';

/** @import {Router} from '../api/messages.js' */
/** @import {Context, Sheet} from './sheet.js' */

const MOST_LINKS = 100;

/** @param {Context} context @param {Router} node @returns {Sheet} */
export function nodeSheet(context, node) {
  const {model} = context, {name} = node, links = [...model.linkById.values()];
  const out = links.filter(link => link.from_id === node.id).sort((a, b) => compareNames(a.to, b.to));
  const incoming = new Set(links.filter(link => link.to_id === node.id).map(link => link.id));
  const session = [...model.sessions].find(([, s]) => s.node === name);
  return {
    kind: 'Node',
    title: name,
    states: [nodeState(node)],
    highlight: {nodes: [name]},
    content: [
      actions(
        button('Path from here', () => context.findPath({from: name})),
        button('Path to here', () => context.findPath({to: name})),
        drainButton({node: name}, name, node.drained)),
      facts({
        'Router ID': node.router_id,
        'IPv6 router ID': node.router_id6,
        'Node SID': node.node_sid > 0 && String(node.node_sid),
        AS: node.as > 0 && String(node.as),
        Wavelengths: node.converter && 'can convert',
        Trees: node.no_branch && 'cannot branch',
        Session: session ? anchor(session[0], session[1].peer) : 'none',
      }),
      list('Links out', out.slice(0, MOST_LINKS).map(link => linkRow(model, link))),
      lspList(context, 'LSPs from here', `from ${name}`, lsp => lsp.head === name),
      lspList(context, 'LSPs through or to here', `through or to ${name}`, lsp => crosses(lsp, incoming)),
    ],
  };
}
