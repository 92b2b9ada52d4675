// An address names a thing that can be selected, as the fragment of a URL. It is
// made of names, which outlast the daemon as IDs do not, so it can be bookmarked.

/** @import {Link, Lsp} from './api/messages.js' */

/** @param {string[]} parts */
const address = (...parts) => `#${parts.map(encodeURIComponent).join('/')}`;

/** @param {string} name */
export const nodeAddress = name => address('node', name);

/** @param {Link} link */
export const linkAddress = link => address('link', link.from, link.to, link.name);

/** @param {Lsp} lsp */
export const lspAddress = lsp => address('lsp', lsp.head, lsp.name);

/** @param {string} peer */
export const sessionAddress = peer => address('session', peer);

/** @param {string} name */
export const pluginAddress = name => address('plugin', name);
