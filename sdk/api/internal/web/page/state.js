// How each kind of thing is doing, and what it is called, in the same words in every view.

/** @import {Link, Lsp, Route, Router, Session} from './api/messages.js' */
/** @import {Algorithm, Model} from './model.js' */
/** @typedef {{text: string, tone: 'good' | 'warn' | 'bad' | 'drained' | 'muted'}} State */

/** @type {Record<'up' | 'down' | 'drained', State>} */
const ELEMENT = {
  up: {text: 'up', tone: 'good'},
  down: {text: 'down', tone: 'bad'},
  drained: {text: 'drained', tone: 'drained'},
};

/** @param {Router} node */
export const nodeState = node => ELEMENT[node.down ? 'down' : node.drained ? 'drained' : 'up'];

/** A link is no better off than its ends. @param {Model} model @param {Link} link */
export function linkState(model, link) {
  const from = model.nodeById.get(link.from_id), to = model.nodeById.get(link.to_id);
  if (link.down || from?.down || to?.down) return ELEMENT.down;
  return link.drained || from?.drained || to?.drained ? ELEMENT.drained : ELEMENT.up;
}

/** True for just one of a link's two directions. @param {Link} link */
export const isForward = link => link.reverse < 0 || link.id < link.reverse;

/** @param {Link} link */
export const linkName = (link, between = '→') => `${link.from} ${between} ${link.to}${link.name && ` (${link.name})`}`;

/** False if nothing limits it, so that no share of it can be in use. @param {Link} link */
export const hasCapacity = link => link.bandwidth_bps !== undefined || link.grid !== '';

/** The step of the legend, from 0 to 5, for a share in use. @param {number} use */
export const useLevel = use => (use <= 0 ? 0 : use < 0.25 ? 1 : use < 0.5 ? 2 : use < 0.75 ? 3 : use < 0.9 ? 4 : 5);

/** @param {Lsp} lsp @returns {State} */
export function lspState(lsp) {
  if (lsp.deleting) return {text: 'deleting', tone: 'warn'};
  if (lsp.stale) return {text: 'stale', tone: 'warn'};
  if (lsp.status === 'down') return ELEMENT.down;
  const carries = lsp.status === 'up' || lsp.status === 'active';
  return {text: lsp.status, tone: carries && !lsp.problem ? 'good' : 'warn'};
}

/** @param {Lsp} lsp */
export const isTroubled = lsp => lsp.status === 'down' || lsp.stale || lsp.problem !== '';

/** @param {Lsp} lsp */
export function lspKind(lsp) {
  if (lsp.paths[0]?.wavelengths.length > 0) return 'Lightpath';
  return lsp.technology === 'rsvp' ? 'RSVP-TE' : lsp.technology === 'p2mp' ? 'Tree' : lsp.technology.toUpperCase();
}

/** The nodes where the branches of a route end. @param {Model} model @param {Route} route */
export function routeTips(model, route) {
  const feeding = new Set(route.links.map(id => model.linkById.get(id)?.from));
  return route.nodes.slice(1).filter(name => !feeding.has(name));
}

/** A tree has no one tail, and gives the tips of its branches. @param {Model} model @param {Lsp} lsp */
export function lspDestination(model, {tail, paths}) {
  return tail || !paths[0]?.route ? tail : routeTips(model, paths[0].route).join(', ');
}

/** Who decides its path. @param {Lsp} lsp */
export const lspControl = lsp => lsp.member || (lsp.created ? 'created here' : lsp.delegated ? 'delegated' : 'router');

/** @param {Lsp} lsp @param {Set<number>} links */
export const crosses = (lsp, links) => lsp.paths.some(path => path.route?.links.some(id => links.has(id)));

/** @param {Session} session @returns {State} */
export function sessionState(session) {
  if (!session.pcc) return {text: 'stateless', tone: 'good'};
  return session.synchronised ? {text: 'synchronised', tone: 'good'} : {text: 'synchronising', tone: 'warn'};
}

/** @param {Algorithm} algorithm @returns {State} */
export function pluginState({loaded}) {
  if (!loaded) return {text: 'not loaded', tone: 'muted'};
  if (loaded.state !== 'running') return {text: loaded.state, tone: loaded.state === 'restarting' ? 'warn' : 'bad'};
  return loaded.shadow ? {text: 'shadow', tone: 'drained'} : {text: 'running', tone: 'good'};
}
