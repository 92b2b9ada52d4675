// Keeps the model in step with the PCE, through restarts and changes of token.
//
// A browser opens at most six HTTP/1 connections to a host, for all its tabs
// together. So the page holds two streams, polls for the rest, and lets go of
// everything while it is hidden.

import {call, explain, hasCode, watch} from './client.js';
import {lspAddress} from '../address.js';

/** @import {Model} from '../model.js' */
/** @import {Lsp, Session, TopologyPage} from './messages.js' */

const PAGE_SIZE = 10000;
const EVENT_HISTORY = 200;
// In milliseconds.
const TOPOLOGY_PERIOD = 700;
const LIST_PERIOD = 2000;
const PATIENCE = 15000;
const LONGEST_RETRY = 4000;

/** @param {number} milliseconds */
const sleep = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));

/** @param {AbortSignal} signal */
const impatient = signal => AbortSignal.any([signal, AbortSignal.timeout(PATIENCE)]);

/**
 * Runs for as long as the page is open.
 * @param {Model} model
 * @param {() => Promise<void>} askToken
 */
export async function follow(model, askToken) {
  for (let retry = 250; ; retry = Math.min(2 * retry, LONGEST_RETRY)) {
    while (document.hidden) {
      await new Promise(resolve => document.addEventListener('visibilitychange', resolve, {once: true}));
    }
    const attempt = new AbortController();
    const {signal} = attempt;
    document.addEventListener('visibilitychange', () => attempt.abort(), {signal});
    const started = performance.now();
    try {
      await connect(model, signal);
    } catch (error) {
      if (signal.aborted) continue;
      attempt.abort();
      if (performance.now() - started > LONGEST_RETRY) retry = 250;
      if (hasCode(error, 'unauthenticated')) {
        model.setConnection('locked');
        await askToken();
      } else {
        model.setConnection('offline', explain(error));
        await sleep(retry);
      }
    }
  }
}

/**
 * Reads everything afresh, since IDs do not outlast the daemon, and then follows it.
 * @param {Model} model @param {AbortSignal} signal
 */
async function connect(model, signal) {
  const status = await call('GetStatus', {}, impatient(signal));
  let version = await readTopology(model, '', signal);
  model.setStatus(status);
  /** @param {Map<string, Lsp>} lsps */
  const complete = lsps => {
    model.replaceLsps(lsps);
    model.setConnection('live');
  };
  /** @param {number} period @param {() => Promise<unknown>} read */
  const poll = async (period, read) => {
    for (;; await sleep(period)) await read();
  };
  await Promise.all([
    poll(TOPOLOGY_PERIOD, async () => (version = await readTopology(model, version, signal))),
    poll(LIST_PERIOD, () => readLists(model, signal)),
    followEvents(model, signal),
    status.stateful ? followLsps(model, complete, signal) : complete(new Map()),
  ]);
}

/**
 * @param {Model} model @param {string} since @param {AbortSignal} signal
 * @returns {Promise<string>} The version that the model now has.
 */
async function readTopology(model, since, signal) {
  /** @type {TopologyPage[]} */
  const pages = [];
  let token = '';
  do {
    const reply = await call('GetTopology', {since, page_size: PAGE_SIZE, page_token: token}, impatient(signal));
    pages.push(reply.page);
    token = reply.next_page_token;
  } while (token);
  model.applyTopology(pages);
  return pages[0].version;
}

/** @param {Model} model @param {AbortSignal} signal */
async function readLists(model, signal) {
  await readPlugins(model, impatient(signal));
  /** @type {Session[]} */
  let sessions = [];
  let token = '';
  do {
    const reply = await call('ListSessions', {page_size: PAGE_SIZE, page_token: token}, impatient(signal));
    sessions = sessions.concat(reply.sessions);
    token = reply.next_page_token;
  } while (token);
  model.setSessions(sessions);
  model.setStatus(await call('GetStatus', {}, impatient(signal)));
}

/** @param {Model} model @param {AbortSignal} [signal] */
export async function readPlugins(model, signal) {
  const {plugins, available} = await call('ListPlugins', {}, signal);
  model.setPlugins(plugins, available);
}

/** @param {Model} model @param {AbortSignal} signal */
async function followEvents(model, signal) {
  for await (const event of watch('WatchEvents', {history: EVENT_HISTORY}, signal)) model.addEvent(event);
}

/** @param {Model} model @param {(lsps: Map<string, Lsp>) => void} onInitial @param {AbortSignal} signal */
async function followLsps(model, onInitial, signal) {
  /** @type {Map<string, Lsp> | undefined} */
  let initial = new Map();
  for await (const batch of watch('WatchLsps', {initial: true}, signal)) {
    if (!initial) {
      model.applyLsps(batch.lsps, batch.removed);
      continue;
    }
    for (const lsp of batch.lsps) initial.set(lspAddress(lsp), lsp);
    if (!batch.more) {
      onInitial(initial);
      initial = undefined;
    }
  }
}
