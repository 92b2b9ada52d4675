// An LSP, tree or lightpath in the side panel.

import {lspControl, lspDestination, lspKind, lspState, routeTips} from '../state.js';
import {h} from '../ui/dom.js';
import {age, rate} from '../ui/format.js';
import {anchor, facts, notice} from '../ui/widgets.js';
import {hopList, routeFigures} from './route.js';

/** @import {Lsp, LspDetail, PathRequest} from '../api/messages.js' */
/** @import {Context, Sheet} from './sheet.js' */

/** The fields of a request that the sheet shows anyway. */
const SHOWN = new Set(['from', 'to', 'setup', 'bandwidth', 'priority', 'holding_priority', 'report', 'color', 'leaves']);

/** @param {Context} context @param {Lsp} lsp @param {LspDetail} [detail] @returns {Sheet} */
export function lspSheet({model}, lsp, detail) {
  const paths = lsp.paths.flatMap(({route, ...path}) => (route?.links.length ? [{...path, route}] : []));
  const session = lsp.pcc ? [...model.sessions].find(([, s]) => s.pcc === lsp.pcc) : undefined;
  const hops = detail?.answer?.paths?.flatMap(path => path.hops), constraints = describe(detail?.request ?? {});
  const tree = detail?.request?.tree, leaves = typeof tree === 'object' && 'leaves' in tree ? tree.leaves : undefined;
  return {
    kind: `LSP · ${lspKind(lsp)}`,
    title: lsp.name,
    states: lsp.updating ? [lspState(lsp), {text: 'waiting for the router', tone: 'warn'}] : [lspState(lsp)],
    highlight: {
      routes: paths.map(path => path.route.links),
      nodes: [lsp.head, lsp.tail, ...leaves ?? paths.flatMap(path => routeTips(model, path.route))],
    },
    content: [
      lsp.problem && notice('warn', lsp.problem),
      lsp.paths.some(path => path.incomplete) && notice('warn', 'Some of its hops are not in the topology, and are not drawn.'),
      paths.length > 0 && routeFigures(paths[0].route),
      facts({
        Ends: `${lsp.head} → ${leaves?.join(', ') ?? lspDestination(model, lsp)}`,
        Wavelength: lsp.paths[0]?.wavelengths.join(', '),
        Bandwidth: lsp.bandwidth_bps > 0 && rate(lsp.bandwidth_bps),
        Colour: lsp.color > 0 && String(lsp.color),
        'Binding label': lsp.binding_label > 0 && String(lsp.binding_label),
        Priority: `setup ${lsp.setup_priority}, holding ${lsp.holding_priority}`,
        Control: lspControl(lsp) + (lsp.explicit ? ', explicit path' : ''),
        Router: session ? anchor(session[0], session[1].peer) : lsp.pcc,
        'PLSP-ID': lsp.plsp_id > 0 && String(lsp.plsp_id),
        Changed: lsp.changed && `${age(lsp.changed)} ago`,
        Why: lsp.reason,
      }),
      paths.flatMap((path, i) => [
        h('h3', {}, paths.length > 1 ? `LSP ID ${path.lsp_id} · ${path.status}` : 'Route'),
        hopList(model, path.route, i, i === 0 ? hops : []),
      ]),
      Object.keys(constraints).length > 0 && [h('h3', {}, 'Constraints'), facts(constraints)],
    ],
  };
}

/** @param {PathRequest} request @returns {Record<string, string>} */
function describe(request) {
  /** @type {(entry: [string, unknown]) => [string, string][]} */
  const rows = ([name, value]) => (value && typeof value === 'object' && !Array.isArray(value)
    ? Object.entries(value).flatMap(rows)
    : SHOWN.has(name) ? [] : [[name.replaceAll('_', ' '), [value].flat().join(', ')]]);
  return Object.fromEntries(Object.entries(request).flatMap(rows));
}
