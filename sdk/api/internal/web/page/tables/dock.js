// The tables under the map, with their tabs and their filter.

import {byId, fill, h, typed} from '../ui/dom.js';
import {count} from '../ui/format.js';
import {Grid} from '../ui/grid.js';
import {Tabs} from '../ui/tabs.js';
import {eventTable, linkTable, lspTable, nodeTable, pluginTable, sessionTable} from './columns.js';

/** @import {Model, Topic} from '../model.js' */
/** @import {Selector} from '../ui/grid.js' */
/** @typedef {{label: string, has: (address: string) => boolean}} Scope A filter that words could not express. */

export class Dock {
  #filter = typed('filter', HTMLInputElement);
  /** @type {Scope | undefined} */
  #scope;
  #grids;
  #counts;
  #tabs;

  /** @param {Model} model @param {Selector} selector */
  constructor(model, selector) {
    /** @type {Topic[]} */
    const topics = ['lsps', 'topology', 'topology', 'sessions', 'plugins', 'events'];
    this.#grids = [
      new Grid(lspTable(model), selector), new Grid(linkTable(model), selector), new Grid(nodeTable(model), selector),
      new Grid(sessionTable(model), selector), new Grid(pluginTable(model), selector), new Grid(eventTable(model), selector),
    ];
    this.#counts = this.#grids.map(() => h('span'));
    byId('dock-tabs').append(...this.#grids.map(({title}, i) =>
      h('button', {role: 'tab', id: `tab-${title.toLowerCase()}`, 'aria-controls': 'table'}, title, this.#counts[i])));
    this.#tabs = new Tabs(byId('dock-tabs'), () => this.#mount());
    topics.forEach((topic, i) => model.on([topic], () => {
      fill(this.#counts[i], count(this.#grids[i].total));
      if (i === this.#tabs.current) this.#update();
    }));
    model.on(['selection'], () => this.#grid.showSelection());
    this.#filter.addEventListener('input', () => this.#narrow(this.#scope));
    this.#filter.addEventListener('keydown', event => {
      if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
      event.preventDefault();
      this.#grid.element.focus();
    });
    byId('scope').addEventListener('click', () => {
      this.#narrow();
      this.#grid.element.focus();
    });
    this.#mount();
  }

  get titles() {
    return this.#grids.map(grid => grid.title);
  }

  get #grid() {
    return this.#grids[this.#tabs.current];
  }

  /** Shows a table, and gives it the focus. @param {string} title @param {Scope} [scope] */
  open(title, scope) {
    this.#tabs.show(this.titles.indexOf(title));
    if (scope) {
      this.#filter.value = '';
      this.#narrow(scope);
    }
    this.#grid.element.focus();
  }

  #mount() {
    byId('table').replaceChildren(this.#grid.element);
    byId('table').setAttribute('aria-labelledby', `tab-${this.#grid.title.toLowerCase()}`);
    this.#filter.value = '';
    this.#narrow();
    this.#grid.showSelection();
  }

  /** @param {Scope} [scope] */
  #narrow(scope) {
    this.#scope = scope;
    byId('scope').hidden = !scope;
    fill(byId('scope'), scope?.label);
    this.#grid.filter(this.#filter.value, scope?.has);
    this.#update();
  }

  #update() {
    this.#grid.update();
    const {matches, total} = this.#grid;
    fill(byId('matches'), matches < total && `${count(matches)} of ${count(total)}`);
  }
}
