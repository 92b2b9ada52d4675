// Names beside nodes. Each takes the first free side of its dot, in order of
// importance, and is left out if there is none: labels never overlap.

import {visible} from '../ui/dom.js';

/** @import {Palette} from './palette.js' */
/** @import {Dot} from './scene.js' */
/** @typedef {[number, number]} Side A direction from a dot. */

// In pixels.
const CELL = 4;
const HEIGHT = 16;
const HALO = 2;

/** @type {Side[]} */
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [0.6, -0.8], [0.6, 0.8], [-0.6, -0.8], [-0.6, 0.8]];
const LONGEST_NAME = 28;
const MOST_LABELS = 160;
const MOST_TRIES = 1500;
const MOST_IMAGES = 3000;

/** A label's key is its text, after "!" if it is bold and a space if not. */
export class Labels {
  #palette;
  #ratio;
  /** @type {Map<string, OffscreenCanvas>} Drawing text is slow, and copying a picture of it is not. */
  #images = new Map();
  #ruler = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(1, 1).getContext('2d'));
  /** @type {Map<string, number>} */
  #widths = new Map();
  /** @type {WeakMap<Dot, Side[]>} */
  #ranks = new WeakMap();
  /** @type {WeakMap<Dot, Side>} Keeping to these stops labels from jumping about while the map is panned. */
  #lastSides = new WeakMap();
  #scale = 0;
  #taken = new Uint8Array();
  #columns = 0;
  #rows = 0;

  /** @param {Palette} palette @param {number} ratio Device pixels in a pixel. */
  constructor(palette, ratio) {
    this.#palette = palette;
    this.#ratio = ratio;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Dot[]} dots Those in view, the most important first.
   * @param {Set<Dot>} marked They come before all others, in bold.
   * @param {number} radius That of a dot.
   * @param {number} scale The camera's.
   */
  draw(context, dots, marked, radius, scale) {
    if (scale !== this.#scale) [this.#scale, this.#lastSides] = [scale, new WeakMap()];
    const ratio = this.#ratio;
    this.#columns = Math.floor(context.canvas.width / ratio / CELL);
    this.#rows = Math.floor(context.canvas.height / ratio / CELL);
    this.#taken = new Uint8Array(this.#columns * this.#rows);
    for (const {x, y} of dots) this.#take(x - radius + 1, y - radius + 1, 2 * radius - 2, 2 * radius - 2);
    const order = [...marked].filter(dot => dot.inView).concat(dots.slice(0, MOST_TRIES).filter(dot => !marked.has(dot)));
    let drawn = 0;
    for (const dot of order) {
      const bold = marked.has(dot), key = (bold ? '!' : ' ') + dot.node.name;
      const width = this.#measure(key), gap = radius + (bold ? 5 : 3);
      const corner = (/** @type {Side} */ [dx, dy]) =>
        ({x: dot.x + dx * gap + (Math.sign(dx) - 1) * width / 2, y: dot.y + dy * (gap + HEIGHT / 2 - 2) - HEIGHT / 2});
      const last = this.#lastSides.get(dot), ranked = this.#rankedSides(dot);
      const side = (last ? [last, ...ranked] : ranked).find(candidate => {
        const {x, y} = corner(candidate);
        return this.#isFree(x, y + 2, width, HEIGHT - 4);
      });
      if (!side) continue;
      const {x, y} = corner(side), image = this.#image(key, width);
      this.#lastSides.set(dot, side);
      this.#take(x - 2, y, width + 4, HEIGHT);
      context.globalAlpha = bold || marked.size <= 2 ? 1 : 0.8;
      context.drawImage(image, Math.round(x * ratio) / ratio, Math.round(y * ratio) / ratio, image.width / ratio, image.height / ratio);
      if (++drawn >= MOST_LABELS) break;
    }
    context.globalAlpha = 1;
  }

  /** The sides of a dot, those farthest from its links first. @param {Dot} dot */
  #rankedSides(dot) {
    let ranked = this.#ranks.get(dot);
    if (!ranked) {
      const crowding = (/** @type {Side} */ [x, y]) => dot.out.reduce((most, {to}) => {
        const dx = to.x - dot.x, dy = to.y - dot.y;
        return Math.max(most, (x * dx + y * dy) / (Math.hypot(dx, dy) || 1));
      }, 0.55);
      ranked = SIDES.toSorted((a, b) => crowding(a) - crowding(b));
      this.#ranks.set(dot, ranked);
    }
    return ranked;
  }

  /** @param {string} key */
  #font(key) {
    return `${key[0] === '!' ? '650 12px' : '450 11px'} ${this.#palette.font}`;
  }

  /** @param {string} key */
  #measure(key) {
    let width = this.#widths.get(key);
    if (width === undefined) {
      this.#ruler.font = this.#font(key);
      width = Math.ceil(this.#ruler.measureText(caption(key)).width) + 2 * HALO;
      this.#widths.set(key, width);
    }
    return width;
  }

  /** @param {string} key @param {number} width */
  #image(key, width) {
    const known = this.#images.get(key);
    if (known) return known;
    if (this.#images.size >= MOST_IMAGES) this.#images.clear();
    const image = new OffscreenCanvas(Math.ceil(width * this.#ratio), Math.ceil(HEIGHT * this.#ratio));
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (image.getContext('2d'));
    context.scale(this.#ratio, this.#ratio);
    context.font = this.#font(key);
    context.lineJoin = 'round';
    context.lineWidth = 2 * HALO;
    context.strokeStyle = this.#palette.map;
    context.fillStyle = key[0] === '!' ? this.#palette.text : this.#palette.muted;
    context.strokeText(caption(key), HALO, HEIGHT - 4);
    context.fillText(caption(key), HALO, HEIGHT - 4);
    this.#images.set(key, image);
    return image;
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  #isFree(x, y, width, height) {
    const left = Math.floor(x / CELL), right = Math.floor((x + width) / CELL);
    const top = Math.floor(y / CELL), bottom = Math.floor((y + height) / CELL);
    if (left < 0 || top < 0 || right >= this.#columns || bottom >= this.#rows) return false;
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) if (this.#taken[row * this.#columns + column]) return false;
    }
    return true;
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  #take(x, y, width, height) {
    const left = Math.max(0, Math.floor(x / CELL)), right = Math.min(this.#columns - 1, Math.floor((x + width) / CELL));
    const bottom = Math.min(this.#rows - 1, Math.floor((y + height) / CELL));
    for (let row = Math.max(0, Math.floor(y / CELL)); row <= bottom; row++) {
      for (let column = left; column <= right; column++) this.#taken[row * this.#columns + column] = 1;
    }
  }
}

/** @param {string} key */
function caption(key) {
  const letters = [...visible(key.slice(1))];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join('')}…` : letters.join('');
}
