// The theme's colours, resolved for a canvas.

import {h} from '../ui/dom.js';

/** @typedef {ReturnType<typeof readPalette>} Palette */

export function readPalette() {
  const probe = document.body.appendChild(h('span'));
  /** @param {string} value */
  const resolve = value => {
    probe.style.color = value;
    return getComputedStyle(probe).color;
  };
  const colour = (/** @type {string} */ name) => resolve(`var(--${name})`);
  const pens = ['use-0', 'use-1', 'use-2', 'use-3', 'use-4', 'use-5', 'drained', 'down'];
  const palette = {
    font: getComputedStyle(probe).fontFamily,
    map: colour('map'),
    graticule: colour('graticule'),
    node: colour('node'),
    text: colour('text'),
    muted: colour('muted'),
    /** By a Half's pen. */
    pens: pens.map(colour),
    faded: pens.map(name => resolve(`color-mix(in srgb, var(--${name}) 70%, var(--map))`)),
    routes: ['accent', 'second'].map(colour),
  };
  probe.remove();
  return palette;
}
