// The edge between the map and the tables, moved by pointer or arrow keys.

import {byId} from '../ui/dom.js';

const STEP = 5;

export function startSplitter() {
  const splitter = byId('splitter'), main = /** @type {HTMLElement} */ (splitter.closest('main'));
  /** @param {number} percent The tables' share of the height. */
  const resize = percent => {
    percent = Math.min(Number(splitter.ariaValueMax), Math.max(Number(splitter.ariaValueMin), percent));
    splitter.ariaValueNow = String(Math.round(percent));
    main.style.setProperty('--dock', `${percent}%`);
  };
  splitter.addEventListener('pointerdown', event => {
    event.preventDefault();
    splitter.setPointerCapture(event.pointerId);
  });
  splitter.addEventListener('pointermove', event => {
    if (!splitter.hasPointerCapture(event.pointerId)) return;
    const {bottom, height} = main.getBoundingClientRect();
    resize(100 * (bottom - event.clientY) / height);
  });
  splitter.addEventListener('keydown', event => {
    const change = {ArrowUp: STEP, ArrowDown: -STEP, Home: -100, End: 100}[event.key];
    if (change === undefined) return;
    event.preventDefault();
    resize(Number(splitter.ariaValueNow) + change);
  });
}
