// A table that sorts and filters, and has elements only for the rows in view.

import {fill, h} from './dom.js';
import {compareNames} from './format.js';
import {button} from './widgets.js';

/** @import {Child} from './dom.js' */

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {string} width A CSS grid track.
 * @property {(item: T) => string | number} value What it sorts by. A string is also what the filter searches.
 * @property {(item: T) => Child} [show] The default is the value.
 * @property {boolean} [number] It is aligned to the right, and sorts downwards first.
 */

/**
 * @template T
 * @typedef {object} Table
 * @property {string} title
 * @property {() => Map<string, T>} items By address.
 * @property {Column<T>[]} columns At first it is sorted by the first.
 * @property {string} empty What to say when there are no items.
 * @property {boolean} [log] The newest row is first, and rows cannot be selected.
 */

/** @typedef {{selected: () => string, select: (address: string, passing: boolean) => void, open: () => void}} Selector */

/** The height of a row in pixels, as in controls.css. */
const ROW = 27;
/** How many rows are kept ready beyond each edge. */
const SPARE = 4;

/** @template T */
export class Grid {
  #table;
  #selector;
  #head = h('div', {role: 'rowgroup', class: 'head'});
  #body = h('div', {role: 'rowgroup', class: 'body'});
  #note = h('p');
  #sortBy = 0;
  #descending;
  /** @type {string[]} All addresses in their last order, from which sorting again is quick. */
  #sorted = [];
  /** @type {string[]} Those that pass the filter. */
  #shown = [];
  /** @type {Map<number, HTMLElement>} By index in #shown. */
  #rows = new Map();
  /** The row that the keyboard is on. */
  #cursor = '';
  /** @type {string[]} */
  #words = [];
  /** @type {((address: string) => boolean) | undefined} */
  #scope;

  /** @param {Table<T>} table @param {Selector} selector */
  constructor(table, selector) {
    this.#table = table;
    this.#selector = selector;
    this.#descending = table.log ?? false;
    this.title = table.title;
    this.element = h('div', {
      class: 'grid', role: 'grid', tabindex: 0, 'aria-label': table.title, 'aria-readonly': 'true',
      style: `--columns: ${table.columns.map(column => column.width).join(' ')}`,
    }, this.#head, this.#body, this.#note);
    this.element.addEventListener('scroll', () => this.#draw(false), {passive: true});
    this.element.addEventListener('keydown', event => this.#onKey(event));
    new ResizeObserver(() => this.#draw(false)).observe(this.element);
    this.#drawHead();
  }

  get total() {
    return this.#table.items().size;
  }

  get matches() {
    return this.#shown.length;
  }

  /** @param {string} text Words that a row must all have. @param {(address: string) => boolean} [scope] */
  filter(text, scope) {
    this.#words = text.toLowerCase().split(/\s+/).filter(Boolean);
    this.#scope = scope;
    this.element.scrollTop = 0;
  }

  /** Reads the items again. */
  update() {
    const items = this.#table.items(), {value} = this.#table.columns[this.#sortBy];
    const known = new Set(this.#sorted);
    const addresses = this.#sorted.filter(address => items.has(address));
    for (const address of items.keys()) if (!known.has(address)) addresses.push(address);
    const rows = addresses.map(address => {
      const item = /** @type {T} */ (items.get(address));
      return {address, item, key: value(item)};
    });
    const sign = this.#descending ? -1 : 1;
    rows.sort((a, b) => (a.key === b.key ? 0 : sign * compare(a.key, b.key)));
    this.#sorted = rows.map(row => row.address);
    this.#shown = rows.filter(row => (this.#scope?.(row.address) ?? true) && this.#hasWords(row.item)).map(row => row.address);
    this.element.ariaRowCount = String(this.#shown.length + 1);
    this.#body.style.height = `${this.#shown.length * ROW}px`;
    this.#note.hidden = this.#shown.length > 0;
    fill(this.#note, items.size > 0 ? 'Nothing matches.' : this.#table.empty);
    // A bookmark's selection comes before its row does.
    if (this.#cursor) this.#draw(true);
    else this.showSelection();
  }

  /** Scrolls to the selection, if it is one of the rows. */
  showSelection() {
    const index = this.#shown.indexOf(this.#selector.selected());
    if (index >= 0) this.#moveCursor(index);
    this.#draw(true);
  }

  /** @param {T} item */
  #hasWords(item) {
    if (this.#words.length === 0) return true;
    const text = this.#table.columns.map(column => column.value(item)).filter(v => typeof v === 'string').join(' ').toLowerCase();
    return this.#words.every(word => text.includes(word));
  }

  #drawHead() {
    const order = this.#descending ? 'descending' : 'ascending';
    fill(this.#head, h('div', {role: 'row', 'aria-rowindex': 1}, this.#table.columns.map((column, i) =>
      h('div', {role: 'columnheader', class: column.number ? 'number' : undefined, 'aria-sort': i === this.#sortBy ? order : undefined},
        button(column.title, () => this.#sort(i))))));
  }

  /** @param {number} column */
  #sort(column) {
    this.#descending = column === this.#sortBy ? !this.#descending : this.#table.columns[column].number ?? false;
    this.#sortBy = column;
    this.element.scrollTop = 0;
    this.#drawHead();
    this.update();
  }

  /** @param {boolean} changed Rows that stay in view may be out of date. */
  #draw(changed) {
    const {scrollTop, clientHeight} = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW) - SPARE);
    const end = Math.min(this.#shown.length, Math.ceil((scrollTop + clientHeight) / ROW) + SPARE);
    for (const [index, row] of this.#rows) {
      if (index >= first && index < end) continue;
      row.remove();
      this.#rows.delete(index);
    }
    for (let index = end - 1; index >= first; index--) {
      let row = this.#rows.get(index);
      if (row && !changed) continue;
      if (!row) {
        row = h('div', {role: 'row', id: `row-${index}`, 'aria-rowindex': index + 2, style: `top: ${index * ROW}px`,
          onclick: () => this.#choose(index, false)});
        this.#body.insertBefore(row, this.#rows.get(index + 1) ?? null);
        this.#rows.set(index, row);
      }
      this.#drawRow(row, this.#shown[index]);
    }
    const current = this.#body.querySelector('.current');
    if (current) this.element.setAttribute('aria-activedescendant', current.id);
    else this.element.removeAttribute('aria-activedescendant');
  }

  /** @param {HTMLElement} row @param {string} address */
  #drawRow(row, address) {
    const item = this.#table.items().get(address);
    if (!item) return;
    row.classList.toggle('current', address === this.#cursor);
    if (!this.#table.log) row.ariaSelected = String(address === this.#selector.selected());
    fill(row, this.#table.columns.map(column => {
      const value = column.value(item);
      return h('div', {role: 'gridcell', class: column.number ? 'number' : undefined, title: typeof value === 'string' ? value : undefined},
        column.show ? column.show(item) : String(value));
    }));
  }

  /** @param {number} index */
  #moveCursor(index) {
    this.#cursor = this.#shown[index];
    const {scrollTop, clientHeight} = this.element;
    this.element.scrollTop = Math.min(index * ROW, Math.max(scrollTop, (index + 2) * ROW - clientHeight));
  }

  /** @param {number} index @param {boolean} passing The keyboard may be on its way to another row. */
  #choose(index, passing) {
    this.#moveCursor(index);
    if (this.#table.log) this.#draw(true);
    else this.#selector.select(this.#cursor, passing);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.target !== this.element || this.#shown.length === 0) return;
    const at = this.#shown.indexOf(this.#cursor), last = this.#shown.length - 1;
    const page = Math.max(1, Math.floor(this.element.clientHeight / ROW) - 2);
    const next = {ArrowUp: at - 1, ArrowDown: at + 1, PageUp: at - page, PageDown: at + page, Home: 0, End: last, Enter: at}[event.key];
    if (next === undefined) return;
    event.preventDefault();
    this.#choose(Math.min(last, Math.max(0, next)), true);
    if (event.key === 'Enter' && !this.#table.log) this.#selector.open();
  }
}

/** @param {string | number} a @param {string | number} b */
const compare = (a, b) => (typeof a === 'number' && typeof b === 'number' ? a - b : compareNames(String(a), String(b)));
