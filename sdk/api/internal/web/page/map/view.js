// The map: it ties the scene, the camera and the painter to the canvas, and draws
// only when something has changed.

import {byId, fill, typed} from '../ui/dom.js';
import {rate} from '../ui/format.js';
import {Camera} from './camera.js';
import {listen, ZOOM_STEP} from './gestures.js';
import {bounds} from './layout.js';
import {Painter} from './painter.js';
import {Scene} from './scene.js';
import {showTooltip} from './tooltip.js';

/** @import {Link, Router} from '../api/messages.js' */
/** @import {Model} from '../model.js' */
/** @import {View} from './camera.js' */
/** @import {Marks} from './painter.js' */
/** @import {Point} from './project.js' */
/** @import {Dot, Half} from './scene.js' */
/** @typedef {{routes?: number[][], links?: number[], nodes?: string[]}} Highlight Links by ID, and nodes by name. */

/** How many typical links fit across the view, at least, when it moves to show something. */
const CONTEXT = 5;

export class MapView {
  #canvas = typed('map', HTMLCanvasElement);
  #camera = new Camera();
  #painter = new Painter(this.#canvas);
  #model;
  #scene;
  /** @type {Highlight} */
  #highlight = {};
  /** @type {Dot | Half | undefined} */
  #hovered;
  /** The whole network is kept in view, until the user looks elsewhere. */
  #fitted = true;
  #frameIsDue = false;
  #ratio = devicePixelRatio;

  /** @param {Model} model @param {(picked: {node?: Router, link?: Link}) => void} onPick */
  constructor(model, onPick) {
    this.#model = model;
    this.#scene = new Scene(model);
    model.on(['structure'], () => {
      this.#scene = new Scene(model, this.#scene);
      this.#hover(undefined);
      this.#reframe();
    });
    model.on(['topology'], () => {
      this.#scene.refresh(model);
      const {yardstick} = this.#scene;
      fill(byId('yardstick'), yardstick > 0 && `No capacities: 100% is the busiest link, ${rate(yardstick)}`);
      this.#invalidate();
    });
    const camera = this.#camera;
    /** @param {number} factor @param {Point | undefined} at @param {boolean} smoothly */
    const zoom = (factor, at, smoothly) => this.#move(camera.zoomed(factor, at, smoothly ? camera.goal : camera.view), smoothly);
    listen(this.#canvas, {
      pan: (dx, dy, smoothly) => this.#move(camera.panned(dx, dy, smoothly ? camera.goal : camera.view), smoothly),
      zoom,
      fit: () => this.#fit(),
      hover: at => this.#hover(at),
      tap: at => onPick(this.#scene.pick(at) ?? {}),
    });
    byId('zoom-in').addEventListener('click', () => zoom(ZOOM_STEP, undefined, true));
    byId('zoom-out').addEventListener('click', () => zoom(1 / ZOOM_STEP, undefined, true));
    byId('zoom-fit').addEventListener('click', () => this.#fit());
    new ResizeObserver(() => this.#paint()).observe(this.#canvas);
  }

  /** Takes up a new theme. */
  restyle() {
    this.#painter = new Painter(this.#canvas);
    this.#invalidate();
  }

  /** @param {Highlight} highlight */
  highlight(highlight) {
    if (JSON.stringify(highlight) === JSON.stringify(this.#highlight)) return;
    this.#highlight = highlight;
    this.#invalidate();
  }

  /** Moves to what is highlighted, unless that is easy to see already. */
  reveal() {
    const {routes, halves, dots} = this.#marks();
    const marked = [...dots, ...[...routes.flat(), ...halves].flatMap(half => [half.from, half.to])];
    const box = bounds(marked.map(dot => dot.place));
    if (!box) return;
    const camera = this.#camera, {unit} = this.#scene, {island} = marked[0];
    let view = camera.framing(box, CONTEXT * unit);
    // Where it costs little, show all of its part of the network: then the map can stay still for the next.
    if (island && marked.every(dot => dot.island === island)) {
      const wider = camera.framing(island, 2 * unit);
      if (view.scale < 2 * wider.scale) view = wider;
    }
    if (camera.goal !== camera.view || !camera.shows(box) || view.scale > 1.5 * camera.view.scale) this.#move(view, true);
  }

  /** @returns {Marks} */
  #marks() {
    const {routes = [], links = [], nodes = []} = this.#highlight, scene = this.#scene;
    const halves = (/** @type {number[]} */ ids) => ids.flatMap(id => scene.halves.get(id) ?? []);
    return {
      routes: routes.map(halves).filter(route => route.length > 0),
      halves: halves(links),
      dots: nodes.flatMap(name => scene.dotByName.get(name) ?? []),
    };
  }

  #whole() {
    const {box, unit} = this.#scene;
    return box && this.#camera.framing(box, 2 * unit);
  }

  #fit() {
    const whole = this.#whole();
    if (whole) this.#move(whole, true);
    this.#fitted = true;
  }

  /** Adapts the camera to a new network or a new size. */
  #reframe() {
    const whole = this.#whole();
    if (!whole) return;
    this.#camera.leastScale = whole.scale / 3;
    this.#camera.mostScale = Math.max(8 * whole.scale, 4000 / this.#scene.unit);
    if (this.#fitted) this.#camera.jump(whole);
  }

  /** @param {View} view @param {boolean} smoothly */
  #move(view, smoothly) {
    if (smoothly) this.#camera.glide(view);
    else this.#camera.jump(view);
    this.#fitted = false;
    this.#hover(undefined);
    this.#invalidate();
  }

  /** @param {Point | undefined} at */
  #hover(at) {
    const shape = at && this.#scene.pick(at);
    showTooltip(this.#model, shape, at);
    if (shape === this.#hovered) return;
    this.#hovered = shape;
    this.#canvas.style.cursor = shape ? 'pointer' : '';
    this.#invalidate();
  }

  #invalidate() {
    if (this.#frameIsDue) return;
    this.#frameIsDue = true;
    requestAnimationFrame(() => {
      this.#frameIsDue = false;
      this.#paint();
    });
  }

  #paint() {
    const canvas = this.#canvas, camera = this.#camera, {clientWidth, clientHeight} = canvas;
    if (clientWidth === 0 || clientHeight === 0) return;
    if (clientWidth !== camera.width || clientHeight !== camera.height || devicePixelRatio !== this.#ratio) {
      if (devicePixelRatio !== this.#ratio) this.restyle();
      [camera.width, camera.height, this.#ratio] = [clientWidth, clientHeight, devicePixelRatio];
      canvas.width = Math.round(clientWidth * this.#ratio);
      canvas.height = Math.round(clientHeight * this.#ratio);
      this.#reframe();
    }
    if (camera.advance()) this.#invalidate();
    this.#painter.paint(this.#scene, camera, this.#marks(), this.#hovered);
  }
}
