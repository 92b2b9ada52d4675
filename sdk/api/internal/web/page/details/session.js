// A session in the side panel.

import {nodeAddress} from '../address.js';
import {sessionState} from '../state.js';
import {h} from '../ui/dom.js';
import {age, count, plural} from '../ui/format.js';
import {anchor, facts, list} from '../ui/widgets.js';
import {lspList} from './sheet.js';

/** @import {Session, Traffic} from '../api/messages.js' */
/** @import {Context, Sheet} from './sheet.js' */

/** @param {Context} context @param {Session} session @returns {Sheet} */
export function sessionSheet(context, session) {
  const timer = (/** @type {number} */ seconds) => (seconds ? `${seconds} s` : 'none');
  return {
    kind: 'Session',
    title: session.peer,
    states: [sessionState(session)],
    highlight: {nodes: [session.node]},
    content: [
      facts({
        Node: session.node && anchor(nodeAddress(session.node), session.node),
        'Up for': age(session.since),
        Transport: `${session.tls ? 'TLS' : 'TCP'} to ${session.local}`,
        Keepalive: timer(session.keepalive_seconds),
        'Dead timer': timer(session.dead_timer_seconds),
        Capabilities: session.capabilities.join(', '),
        Backlog: session.backlog_bytes > 0 && plural(session.backlog_bytes, 'byte'),
      }),
      traffic('Received', session.received),
      traffic('Sent', session.sent),
      session.pcc && lspList(context, 'LSPs', `of ${session.node || session.pcc}`, lsp => lsp.pcc === session.pcc),
    ],
  };
}

/** @param {string} heading @param {Traffic | undefined} counts */
const traffic = (heading, counts) => list(heading,
  Object.entries({...counts?.messages_by_type, ...counts?.errors_by_code}).map(([name, n]) =>
    [h('span', {title: name}, name), h('span', {}, count(n))]));
