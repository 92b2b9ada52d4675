// Asks the PCE what-if questions, and shows the path or why there is none.

import {call, explain} from '../api/client.js';
import {hopList, routeFigures} from '../details/route.js';
import {byId, fill, h, typed} from '../ui/dom.js';
import {compareNames} from '../ui/format.js';
import {button, notice} from '../ui/widgets.js';
import {field, readQuestion, splitPlaces} from './question.js';

/** @import {Computed, Reason} from '../api/messages.js' */
/** @import {MapView} from '../map/view.js' */
/** @import {Model} from '../model.js' */

const MOST_SUGGESTIONS = 50;

export class Finder {
  element = byId('finder');
  #form = typed('question', HTMLFormElement);
  #from = /** @type {HTMLInputElement} */ (field(this.#form, 'from'));
  #to = /** @type {HTMLInputElement} */ (field(this.#form, 'to'));
  #model;
  #map;
  /** @type {Computed | undefined} */
  #computed;
  #error = '';
  /** @type {{question: string, abort: AbortController, outdated?: boolean} | undefined} */
  #pending;
  /** @type {ReturnType<typeof readQuestion> | undefined} The last question that was answered. */
  #asked;

  /** @param {Model} model @param {MapView} map */
  constructor(model, map) {
    this.#model = model;
    this.#map = map;
    this.#form.addEventListener('submit', event => {
      event.preventDefault();
      this.#submit(true);
    });
    this.#form.addEventListener('change', () => this.#submit(true));
    // The fields are cleared after the event.
    this.#form.addEventListener('reset', () => setTimeout(() => this.#submit(false)));
    byId('swap').addEventListener('click', () => {
      [this.#from.value, this.#to.value] = [this.#to.value, this.#from.value];
      this.#submit(false);
    });
    for (const input of [this.#from, this.#to]) {
      for (const type of ['focus', 'input']) input.addEventListener(type, () => this.#suggest(input.value));
    }
    model.on(['topology'], () => this.#refresh());
  }

  /** Call it when the panel comes into view. */
  activate() {
    this.#draw();
    this.#refresh();
  }

  /** Sets either end, and puts the focus where the user goes on. @param {{from?: string, to?: string}} ends */
  begin({from = this.#from.value, to = this.#to.value}) {
    [this.#from.value, this.#to.value] = [from, to];
    (from && !to ? this.#to : this.#from).focus();
    this.#submit(true);
  }

  /** Takes a node from the map: the start, then the end, then a new start. @param {string} name */
  pick(name) {
    if (!this.#from.value) this.#from.value = name;
    else if (!this.#to.value) this.#to.value = name === this.#from.value ? '' : name;
    else [this.#from.value, this.#to.value] = [name, ''];
    this.#submit(false);
  }

  /** @param {string} text */
  #suggest(text) {
    const names = [...this.#model.nodes.values()].map(node => node.name).filter(name => name.toLowerCase().includes(text.toLowerCase()));
    fill(byId('node-names'), names.sort(compareNames).slice(0, MOST_SUGGESTIONS).map(value => h('option', {value})));
  }

  /** Keeps the answer true to a changing network. */
  #refresh() {
    if (this.#pending) this.#pending.outdated = true;
    else if (this.#asked && !this.element.hidden) this.#ask(this.#asked, false);
  }

  /** @param {boolean} reveal */
  #submit(reveal) {
    byId('signal').hidden = field(this.#form, 'kind')?.value !== 'circuit';
    const folded = [...this.#form.querySelectorAll('details [name]')].filter(input => 'value' in input && input.value).length;
    fill(byId('more-set'), folded > 0 && ` · ${folded} set`);
    let error = '';
    try {
      if (this.#from.value.trim() && this.#to.value.trim()) {
        this.#ask(readQuestion(this.#model, this.#form), reveal);
        return;
      }
    } catch (mistake) {
      error = explain(mistake);
    }
    this.#pending?.abort.abort();
    [this.#pending, this.#asked, this.#computed, this.#error] = [undefined, undefined, undefined, error];
    this.#draw();
  }

  /** @param {ReturnType<typeof readQuestion>} question @param {boolean} reveal */
  async #ask(question, reveal) {
    // Enter in a field both changes it and submits the form.
    if (this.#pending?.question === JSON.stringify(question)) return;
    this.#pending?.abort.abort();
    const abort = new AbortController();
    this.#pending = {question: JSON.stringify(question), abort};
    let computed, error = '';
    try {
      computed = await call('ComputePath', question, abort.signal);
    } catch (refusal) {
      error = explain(refusal);
    }
    if (abort.signal.aborted) return;
    const {outdated} = this.#pending;
    [this.#pending, this.#asked, this.#computed, this.#error] = [undefined, computed && question, computed, error];
    this.#draw();
    if (reveal && !this.element.hidden) this.#map.reveal();
    if (outdated) this.#refresh();
  }

  #draw() {
    if (this.element.hidden) return;
    const computed = this.#computed;
    this.#map.highlight({
      routes: computed?.routes.map(route => route.links),
      nodes: [this.#from.value.trim(), ...splitPlaces(this.#model, this.#to.value)],
    });
    if (this.#error) fill(byId('answer'), notice('bad', this.#error));
    else if (computed) fill(byId('answer'), ...this.#describe(computed));
    else fill(byId('answer'), h('p', {class: 'muted'}, 'Click two nodes on the map, or type their names. Nothing is reserved.'));
  }

  /** @param {Computed} computed */
  #describe({found, answer, routes, plugin, text}) {
    const what = routes.length > 1 ? `${routes.length} paths` : routes[0]?.branches ? 'Tree' : 'Path';
    const reasons = answer?.no_path?.reasons ?? [];
    return [
      found ? h('h2', {}, `${what} found`) : h('h2', {class: 'bad'}, routes.length > 0 ? 'Only part of the tree' : 'No path'),
      plugin && h('p', {class: 'muted'}, `Answered by ${plugin}`),
      answer?.unreached && notice('warn', `It cannot reach ${answer.unreached.join(', ')}.`),
      reasons.map(reason => this.#reason(reason)),
      !found && reasons.length === 0 && !answer?.unreached && h('pre', {}, text),
      routes.flatMap((route, i) => {
        const paths = answer?.paths ?? [], hops = (paths.length === routes.length ? [paths[i]] : paths).flatMap(path => path.hops);
        return [h('h3', {}, routes.length > 1 ? `Route ${i + 1}` : 'Route'), routeFigures(route), hopList(this.#model, route, i, hops)];
      }),
    ];
  }

  /** @param {Reason} reason */
  #reason({field: name = '', feasible, text}) {
    const input = field(this.#form, name);
    return notice('warn', text.charAt(0).toUpperCase() + text.slice(1), input && feasible && button(`Try ${feasible}`, () => {
      input.value = feasible;
      input.closest('details')?.setAttribute('open', '');
      input.focus();
      this.#submit(true);
    }));
  }
}
