// What the page knows of the PCE, and what is selected. A message is replaced when
// it changes and never edited, so views may cache by identity.

import {linkAddress, lspAddress, nodeAddress, pluginAddress, sessionAddress} from './address.js';

/** @import {Link, Lsp, PceEvent, Plugin, Router, Session, Status, TopologyPage} from './api/messages.js' */
/**
 * "structure" is which nodes and links there are, and "topology" any change to them.
 * @typedef {'connection' | 'structure' | 'topology' | 'lsps' | 'sessions' | 'plugins' | 'events' | 'selection'} Topic
 * @typedef {'connecting' | 'live' | 'offline' | 'locked'} Connection
 * @typedef {{name: string, rank?: number, loaded?: Plugin}} Algorithm A plugin that is loaded, or could be.
 */

const MOST_EVENTS = 2000;
/** The least time, in milliseconds, between two redraws for news from the PCE. */
const BATCH = 120;

export class Model {
  /** @type {Connection} */
  connection = 'connecting';
  /** Why it is offline. */
  failure = '';
  /** @type {Status | undefined} */
  status;
  loading = false;
  /** The address of what is selected, or "". */
  selection = '';

  // By ID.
  /** @type {Map<number, Router>} */ nodeById = new Map();
  /** @type {Map<number, Link>} */ linkById = new Map();
  // By address.
  /** @type {Map<string, Router>} */ nodes = new Map();
  /** @type {Map<string, Link>} */ links = new Map();
  /** @type {Map<string, Lsp>} */ lsps = new Map();
  /** @type {Map<string, Session>} */ sessions = new Map();
  /** @type {Map<string, Algorithm>} */ plugins = new Map();
  /** @type {Map<string, PceEvent>} */ events = new Map();

  /** @type {{topics: Topic[], listener: () => void}[]} */
  #listeners = [];
  /** @type {Set<Topic>} */
  #pending = new Set();

  /** Listeners are called in the order in which they came. @param {Topic[]} topics @param {() => void} listener */
  on(topics, listener) {
    this.#listeners.push({topics, listener});
  }

  /** @param {Topic} topic */
  #changed(topic) {
    if (this.#pending.size === 0) setTimeout(() => this.#notify(), BATCH);
    this.#pending.add(topic);
  }

  #notify() {
    const pending = this.#pending;
    this.#pending = new Set();
    for (const {topics, listener} of this.#listeners) {
      if (topics.some(topic => pending.has(topic))) listener();
    }
  }

  /** Views follow at once. @param {string} address */
  select(address) {
    this.selection = address;
    this.#pending.add('selection');
    this.#notify();
  }

  /** @param {Connection} connection */
  setConnection(connection, failure = '') {
    this.connection = connection;
    this.failure = failure;
    this.#changed('connection');
  }

  /** @param {Status} status */
  setStatus(status) {
    this.status = status;
    this.#changed('connection');
  }

  /** @param {TopologyPage[]} pages All those of one version. */
  applyTopology(pages) {
    this.loading = pages[0].loading;
    if (pages[0].replace) {
      for (const index of [this.nodeById, this.linkById, this.nodes, this.links]) index.clear();
      this.#changed('structure');
      this.#changed('topology');
    }
    for (const page of pages) {
      for (const id of page.removed_links) this.#putLink(id);
      for (const id of page.removed_nodes) this.#putNode(id);
    }
    for (const page of pages) {
      for (const node of page.nodes) this.#putNode(node.id, node);
      for (const link of page.links) this.#putLink(link.id, link);
    }
  }

  /** @param {number} id @param {Router} [node] Absent to remove it. */
  #putNode(id, node) {
    const old = put(this.nodeById, this.nodes, n => nodeAddress(n.name), id, node);
    if (old?.name !== node?.name || old?.latitude !== node?.latitude || old?.longitude !== node?.longitude) {
      this.#changed('structure');
    }
    this.#changed('topology');
  }

  /** @param {number} id @param {Link} [link] Absent to remove it. */
  #putLink(id, link) {
    const old = put(this.linkById, this.links, linkAddress, id, link);
    if (old?.from_id !== link?.from_id || old?.to_id !== link?.to_id || old?.reverse !== link?.reverse) {
      this.#changed('structure');
    }
    this.#changed('topology');
  }

  /** @param {Map<string, Lsp>} lsps */
  replaceLsps(lsps) {
    this.lsps = lsps;
    this.#changed('lsps');
  }

  /** @param {Lsp[]} changed @param {Lsp[]} removed */
  applyLsps(changed, removed) {
    for (const lsp of removed) this.lsps.delete(lspAddress(lsp));
    for (const lsp of changed) this.lsps.set(lspAddress(lsp), lsp);
    this.#changed('lsps');
  }

  /** @param {Session[]} sessions */
  setSessions(sessions) {
    this.sessions = new Map(sessions.map(session => [sessionAddress(session.peer), session]));
    this.#changed('sessions');
  }

  /** @param {Plugin[]} plugins In the order in which they are asked. @param {string[]} available */
  setPlugins(plugins, available) {
    let rank = 0;
    this.plugins = new Map(plugins.map(loaded =>
      [pluginAddress(loaded.name), {name: loaded.name, rank: loaded.shadow ? undefined : ++rank, loaded}]));
    for (const name of available) {
      if (!this.plugins.has(pluginAddress(name))) this.plugins.set(pluginAddress(name), {name});
    }
    this.#changed('plugins');
  }

  /**
   * An event that comes again, after a reconnection, is kept once. Of the topology's
   * changes, which come with every reservation, only the latest is kept.
   * @param {PceEvent} event
   */
  addEvent(event) {
    const routine = event.topic === 'topology' && event.action === 'changed';
    const key = routine ? event.topic : [event.time, event.topic, event.subject, event.action].join('\n');
    this.events.delete(key);
    this.events.set(key, event);
    for (const oldest of this.events.keys()) {
      if (this.events.size <= MOST_EVENTS) break;
      this.events.delete(oldest);
    }
    this.#changed('events');
  }
}

/**
 * Replaces or removes an item in both of its indexes, and returns the old one.
 * @template T
 * @param {Map<number, T>} byId @param {Map<string, T>} byAddress @param {(item: T) => string} addressOf
 * @param {number} id @param {T | undefined} item
 */
function put(byId, byAddress, addressOf, id, item) {
  const old = byId.get(id);
  if (old && byAddress.get(addressOf(old)) === old) byAddress.delete(addressOf(old));
  if (item) {
    byId.set(id, item);
    byAddress.set(addressOf(item), item);
  } else {
    byId.delete(id);
  }
  return old;
}
