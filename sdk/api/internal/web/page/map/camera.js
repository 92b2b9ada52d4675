// Which part of the map is on the screen.

/** @import {Box} from './layout.js' */
/** @import {Point} from './project.js' */
/** @typedef {{x: number, y: number, scale: number}} View The point in the middle, and the pixels in a unit. */

/** How long a glide takes, in milliseconds. */
const GLIDE = 280;
/** The pixels kept free around what is framed, and by which it sits higher for the legend's sake. */
const MARGIN = 52;
const LEGEND = 12;

export class Camera {
  width = 1;
  height = 1;
  /** @type {View} */
  view = {x: 0, y: 0, scale: 1};
  leastScale = 0;
  mostScale = Infinity;
  /** @type {{from: View, to: View, start: number} | undefined} */
  #glide;

  /** Where it is, or will be after its glide. */
  get goal() {
    return this.#glide?.to ?? this.view;
  }

  /** @param {number} x */
  screenX(x) {
    return (x - this.view.x) * this.view.scale + this.width / 2;
  }

  /** @param {number} y */
  screenY(y) {
    return (y - this.view.y) * this.view.scale + this.height / 2;
  }

  /** @param {number} dx @param {number} dy Pixels by which the map moves. */
  panned(dx, dy, {x, y, scale} = this.view) {
    return {x: x - dx / scale, y: y - dy / scale, scale};
  }

  /** @param {number} factor @param {Point} [fixed] The point of the screen that stays. */
  zoomed(factor, fixed, {x, y, scale} = this.view) {
    const next = Math.min(this.mostScale, Math.max(this.leastScale, scale * factor));
    const shift = 1 / scale - 1 / next;
    if (!fixed) return {x, y, scale: next};
    return {x: x + (fixed.x - this.width / 2) * shift, y: y + (fixed.y - this.height / 2) * shift, scale: next};
  }

  /** The view that shows a box. @param {Box} box @param {number} span The least that it shows, in units. */
  framing({left, top, right, bottom}, span) {
    const room = (/** @type {number} */ pixels) => Math.max(pixels - 2 * MARGIN, pixels / 2);
    const scale = Math.min(room(this.width) / Math.max(right - left, span), room(this.height) / Math.max(bottom - top, span));
    return {x: (left + right) / 2, y: (top + bottom) / 2 + LEGEND / scale, scale};
  }

  /** @param {Box} box */
  shows({left, top, right, bottom}) {
    const edge = MARGIN / 3;
    return this.screenX(left) > edge && this.screenX(right) < this.width - edge &&
      this.screenY(top) > edge && this.screenY(bottom) < this.height - edge;
  }

  /** @param {View} view */
  jump(view) {
    this.view = view;
    this.#glide = undefined;
  }

  /** @param {View} view */
  glide(view) {
    if (matchMedia('(prefers-reduced-motion: reduce)').matches) this.jump(view);
    else this.#glide = {from: this.view, to: view, start: performance.now()};
  }

  /** Moves on to the present, and says whether there is more to come. */
  advance() {
    if (!this.#glide) return false;
    const {from, to, start} = this.#glide, elapsed = (performance.now() - start) / GLIDE;
    if (elapsed >= 1) {
      this.jump(to);
      return false;
    }
    const t = 1 - (1 - elapsed) ** 3, mix = (/** @type {number} */ a, /** @type {number} */ b) => a + (b - a) * t;
    this.view = {x: mix(from.x, to.x), y: mix(from.y, to.y), scale: 1 / mix(1 / from.scale, 1 / to.scale)};
    return true;
  }
}
