// Turns mouse, touch and keys on the map into what the user means.

/** @import {Point} from './project.js' */

/**
 * @typedef {object} Gestures
 * @property {(dx: number, dy: number, smoothly: boolean) => void} pan
 * @property {(factor: number, at: Point | undefined, smoothly: boolean) => void} zoom
 * @property {() => void} fit
 * @property {(at: Point | undefined) => void} hover
 * @property {(at: Point) => void} tap
 */

export const ZOOM_STEP = 1.6;
// In pixels.
const PAN_STEP = 90;
const STEADY_HAND = 5;

/** @param {HTMLElement} element @param {Gestures} gestures */
export function listen(element, gestures) {
  /** @type {Map<number, Point>} The pointers that are down. */
  const pointers = new Map();
  let travelled = 0;
  const place = (/** @type {MouseEvent} */ event) => ({x: event.offsetX, y: event.offsetY});

  element.addEventListener('pointerdown', event => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    travelled = pointers.size > 0 ? Infinity : 0;
    pointers.set(event.pointerId, place(event));
  });
  element.addEventListener('pointermove', event => {
    const now = place(event), before = pointers.get(event.pointerId);
    gestures.hover(before ? undefined : now);
    if (!before) return;
    const other = [...pointers.values()].find(p => p !== before);
    pointers.set(event.pointerId, now);
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    if (other) {
      const apart = (/** @type {Point} */ p) => Math.hypot(p.x - other.x, p.y - other.y) || 1;
      gestures.zoom(apart(now) / apart(before), other, false);
    } else if (travelled > STEADY_HAND) {
      gestures.pan(now.x - before.x, now.y - before.y, false);
    }
  });
  element.addEventListener('pointerup', event => {
    if (pointers.delete(event.pointerId) && travelled <= STEADY_HAND) gestures.tap(place(event));
  });
  element.addEventListener('pointercancel', event => pointers.delete(event.pointerId));
  element.addEventListener('pointerleave', () => gestures.hover(undefined));
  element.addEventListener('dblclick', event => gestures.zoom(ZOOM_STEP, place(event), true));
  element.addEventListener('wheel', event => {
    event.preventDefault();
    // A touchpad's pinch comes as small turns of the wheel with Ctrl.
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30) * (event.ctrlKey ? 4 : 1);
    gestures.zoom(2 ** (-Math.max(-300, Math.min(300, pixels)) / 350), place(event), false);
  }, {passive: false});
  element.addEventListener('keydown', event => {
    const action = {
      ArrowLeft: () => gestures.pan(PAN_STEP, 0, true),
      ArrowRight: () => gestures.pan(-PAN_STEP, 0, true),
      ArrowUp: () => gestures.pan(0, PAN_STEP, true),
      ArrowDown: () => gestures.pan(0, -PAN_STEP, true),
      '+': () => gestures.zoom(ZOOM_STEP, undefined, true),
      '=': () => gestures.zoom(ZOOM_STEP, undefined, true),
      '-': () => gestures.zoom(1 / ZOOM_STEP, undefined, true),
      '0': () => gestures.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
