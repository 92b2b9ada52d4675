// Puts the page together. The selection lives in the URL's fragment, so that links,
// bookmarks and the Back button all select things.

import {askToken} from './actions/token.js';
import {linkAddress, nodeAddress} from './address.js';
import {follow} from './api/follow.js';
import {Details} from './details/panel.js';
import {Finder} from './finder/finder.js';
import {startHeader} from './header.js';
import {MapView} from './map/view.js';
import {Model} from './model.js';
import {startSearch} from './search.js';
import {startShortcuts} from './shortcuts.js';
import {Dock} from './tables/dock.js';
import {startSplitter} from './tables/splitter.js';
import {byId} from './ui/dom.js';
import {Tabs} from './ui/tabs.js';
import {startTheme} from './ui/theme.js';

// The side panel's tabs.
const DETAILS = 0;
const FINDER = 1;

const URL_DELAY = 300;
let urlTimer = 0;

const model = new Model();
const map = new MapView(model, ({node, link}) => {
  if (side.current === DETAILS || link) select(node ? nodeAddress(node.name) : link ? linkAddress(link) : '');
  else if (node) finder.pick(node.name);
});
const dock = new Dock(model, {selected: () => model.selection, select, open: showDetails});
const details = new Details({model, dock, map, findPath}, () => select(''));
const finder = new Finder(model, map);
const side = new Tabs(byId('side-tabs'), index => {
  details.element.hidden = index !== DETAILS;
  finder.element.hidden = index !== FINDER;
  if (index === DETAILS) details.draw();
  else finder.activate();
});

/** @param {string} address @param {boolean} [passing] It replaces the last entry of the history. */
function select(address, passing = false) {
  const url = address || location.pathname;
  // Browsers limit how often the history may change, and a held key repeats faster.
  clearTimeout(urlTimer);
  if (passing) urlTimer = setTimeout(() => history.replaceState(null, '', url), URL_DELAY);
  else if (address !== location.hash) history.pushState(null, '', url);
  model.select(address);
  side.show(DETAILS);
}

function showDetails() {
  side.show(DETAILS);
  details.element.focus();
}

/** @param {{from?: string, to?: string}} [ends] */
function findPath(ends = {}) {
  side.show(FINDER);
  finder.begin(ends);
}

// Unlike hashchange, this also comes for a link to what is selected already.
addEventListener('popstate', () => {
  const fromFinder = finder.element.contains(document.activeElement);
  select(location.hash);
  if (fromFinder) showDetails();
});
startTheme(() => map.restyle());
startHeader(model, dock);
startSplitter();
startSearch(model, address => {
  select(address);
  showDetails();
});
startShortcuts(dock, {findPath, showDetails, clear: () => select('')});
select(location.hash);
follow(model, askToken);
