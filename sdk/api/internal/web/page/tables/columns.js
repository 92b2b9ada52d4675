// What each table shows.

import {linkName, linkState, lspControl, lspDestination, lspKind, lspState, nodeState, pluginState, sessionState} from '../state.js';
import {h} from '../ui/dom.js';
import {age, clock, count, delay, microseconds, rate} from '../ui/format.js';
import {badge, meter, muted} from '../ui/widgets.js';

/** @import {Link, Lsp, PceEvent, Router, Session} from '../api/messages.js' */
/** @import {Algorithm, Model} from '../model.js' */
/** @import {State} from '../state.js' */
/** @import {Column, Table} from '../ui/grid.js' */

/** @template T @param {string} title @param {number} share @param {(item: T) => string} value @returns {Column<T>} */
const text = (title, share, value) => ({title, width: `minmax(0, ${share}fr)`, value});

/**
 * @template T
 * @param {string} title @param {number} pixels @param {(item: T) => number | undefined} read
 * @param {(value: number) => string} [format]
 * @returns {Column<T>}
 */
const number = (title, pixels, read, format = count) => ({
  title, width: `${pixels}px`, number: true, value: item => read(item) ?? -1,
  show(item) {
    const value = read(item);
    return value === undefined ? muted('–') : format(value);
  },
});

/** @template T @param {number} pixels @param {(item: T) => State} read @returns {Column<T>} */
const state = (pixels, read) => ({title: 'State', width: `${pixels}px`, value: item => read(item).text, show: item => badge(read(item))});

/** @param {Model} model @returns {Table<Lsp>} */
export const lspTable = model => ({
  title: 'LSPs', items: () => model.lsps, empty: 'No router has reported an LSP.',
  columns: [
    text('Name', 2.3, lsp => lsp.name),
    text('From', 1, lsp => lsp.head),
    text('To', 1, lsp => lspDestination(model, lsp)),
    state(76, lspState),
    text('Kind', 1, lspKind),
    text('Control', 1.1, lspControl),
    number('Bandwidth', 78, lsp => lsp.bandwidth_bps || undefined, rate),
    number('Hops', 44, lsp => lsp.paths[0]?.route?.links.length || undefined),
    number('Delay', 62, ({paths: [path]}) => (!path?.route?.branches && path?.route?.delay_seconds) || undefined, delay),
    {...text('Latest', 2.1, lsp => lsp.problem || lsp.reason),
      show: lsp => (lsp.problem ? h('span', {class: 'warn'}, lsp.problem) : muted(lsp.reason))},
  ],
});

/** @param {Model} model @returns {Table<Link>} */
export const linkTable = model => ({
  title: 'Links', items: () => model.links, empty: 'The topology has no links.',
  columns: [
    text('Direction', 2.5, link => linkName(link)),
    state(76, link => linkState(model, link)),
    {...number('Use', 104, link => link.use), show: link => meter(link)},
    number('Reserved', 80, link => (link.grid && !link.reserved_bps ? undefined : link.reserved_bps), rate),
    number('Capacity', 80, link => link.bandwidth_bps, rate),
    number('TE', 56, link => link.te_metric),
    number('IGP', 56, link => link.igp_metric),
    number('Delay', 64, link => link.delay_seconds || undefined, delay),
    text('Layer', 0.7, link => link.grid || 'packet'),
    text('Address', 1.2, link => link.from_addr),
    text('SRLGs', 0.9, link => link.srlgs.join(', ')),
  ],
});

/** @param {Model} model @returns {Table<Router>} */
export const nodeTable = model => ({
  title: 'Nodes', items: () => model.nodes, empty: 'The topology has no nodes.',
  columns: [
    text('Name', 1, node => node.name),
    state(100, nodeState),
    text('Router ID', 1, node => node.router_id),
    text('IPv6 router ID', 1, node => node.router_id6),
    number('Node SID', 80, node => node.node_sid || undefined, String),
    number('AS', 80, node => node.as || undefined, String),
  ],
});

/** @param {Model} model @returns {Table<Session>} */
export const sessionTable = model => ({
  title: 'Sessions', items: () => model.sessions, empty: 'No router is connected.',
  columns: [
    text('Peer', 1.3, session => session.peer),
    text('Node', 0.8, session => session.node),
    state(112, sessionState),
    text('Transport', 0.6, session => (session.tls ? 'TLS' : 'TCP')),
    text('Capabilities', 2, session => session.capabilities.join(', ')),
    {...number('Up for', 58, session => -Date.parse(session.since)), show: session => age(session.since)},
    number('LSPs', 50, session => session.lsps),
    number('Received', 70, session => session.received?.messages),
    number('Sent', 60, session => session.sent?.messages),
    number('Errors', 52, session => (session.received?.errors ?? 0) + (session.sent?.errors ?? 0)),
  ],
});

/** @param {Model} model @returns {Table<Algorithm>} */
export const pluginTable = model => ({
  title: 'Plugins', items: () => model.plugins, empty: 'There are no plugins.',
  columns: [
    {title: 'Order', width: '52px', value: ({rank}) => rank ?? Infinity, show: ({rank}) => (rank ? String(rank) : muted('–'))},
    text('Name', 1, ({name}) => name),
    state(96, pluginState),
    text('Computes', 1.2, ({loaded}) => loaded?.kinds.join(', ') ?? ''),
    text('Version', 0.8, ({loaded}) => loaded?.version ?? ''),
    number('PID', 60, ({loaded}) => loaded?.pid, String),
    number('Answered', 76, ({loaded}) => loaded?.answered),
    number('Rejected', 66, ({loaded}) => loaded?.rejected),
    number('Restarts', 64, ({loaded}) => loaded?.restarts),
    number('Median', 64, ({loaded}) => loaded?.latency?.p50_seconds || undefined, delay),
    number('99%', 64, ({loaded}) => loaded?.latency?.p99_seconds || undefined, delay),
  ],
});

/** @param {Model} model @returns {Table<PceEvent>} */
export const eventTable = model => ({
  title: 'Events', items: () => model.events, empty: 'Nothing has happened yet.', log: true,
  columns: [
    {title: 'Time', width: '112px', value: event => microseconds(event.time), show: event => muted(clock(event.time))},
    text('Topic', 0.5, event => event.topic),
    text('Subject', 1.4, event => event.subject),
    text('Action', 0.8, event => event.action),
    text('Detail', 4, event => (event.missed ? `(${count(event.missed)} missed before this) ` : '') + event.detail),
  ],
});
