// Reads the path form into a request. The PCE judges all but the whole numbers.

import {nodeAddress} from '../address.js';

/** @import {PathRequest} from '../api/messages.js' */
/** @import {Model} from '../model.js' */

const TEXTS = ['bandwidth', 'max_delay', 'minimize'];
const LISTS = ['include', 'exclude'];
const NUMBERS = ['max_hops', 'max_te', 'include_any', 'exclude_any', 'priority'];

/** @param {HTMLFormElement} form @param {string} name */
export function field(form, name) {
  const element = form.elements.namedItem(name);
  return element instanceof HTMLInputElement || element instanceof HTMLSelectElement ? element : undefined;
}

/** Splits at commas, but not at those in a node's name. @param {Model} model @param {string} text */
export function splitPlaces(model, text) {
  const parts = text.split(','), places = [];
  for (let start = 0, end; start < parts.length; start = end) {
    end = Math.min(parts.length, start + 4);
    while (end > start + 1 && !model.nodes.has(nodeAddress(parts.slice(start, end).join(',').trim()))) end--;
    places.push(parts.slice(start, end).join(',').trim());
  }
  return places.filter(Boolean);
}

/** @param {Model} model @param {HTMLFormElement} form */
export function readQuestion(model, form) {
  const value = (/** @type {string} */ name) => field(form, name)?.value.trim() ?? '';
  const leaves = splitPlaces(model, value('to'));
  /** @type {PathRequest} */
  const request = leaves.length > 1 ? {from: value('from'), tree: {leaves}} : {from: value('from'), to: leaves[0] ?? ''};
  if (value('kind') === 'circuit') request.circuit = {signal: value('signal')};
  else request.setup = value('kind');
  for (const name of TEXTS.filter(value)) request[name] = value(name);
  for (const name of LISTS.filter(value)) request[name] = splitPlaces(model, value(name));
  for (const name of NUMBERS.filter(value)) {
    if (!/^(\d+|0x[\da-f]+)$/i.test(value(name))) {
      throw new Error(`${field(form, name)?.labels?.[0].textContent?.trim()}: “${value(name)}” is not a whole number`);
    }
    request[name] = Number(value(name));
  }
  return {request, diverse: value('diverse')};
}
