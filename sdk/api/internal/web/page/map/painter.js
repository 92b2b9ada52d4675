// Draws one frame of the map.

import {Labels} from './labels.js';
import {readPalette} from './palette.js';
import {DOWN, DRAINED} from './scene.js';

/** @import {Camera} from './camera.js' */
/** @import {Point} from './project.js' */
/** @import {Dot, Half, Scene, Wire} from './scene.js' */

/**
 * What stands out.
 * @typedef {object} Marks
 * @property {Half[][]} routes Each in a colour of its own, over a faded network.
 * @property {Half[]} halves They get a halo.
 * @property {Dot[]} dots They get a ring.
 */

/** The width of each pen, so that load does not show by colour alone. */
const WIDTHS = [1, 1.35, 1.7, 2.1, 2.5, 3, 1.7, 1.4];
/** From this pen up, an arrow shows which way the load goes. */
const BUSY = 3;
/** A wire that is shorter, in pixels, has no room for a symbol. */
const ROOM_FOR_SYMBOL = 34;
/** With more nodes in view, their dots would hide the links, so only those out of service are drawn. */
const MOST_DOTS = 3000;
/** With more wires in view, those that are in service and not busy are thinned out to about this many. */
const MOST_WIRES = 6000;

export class Painter {
  #context;
  #palette = readPalette();
  #ratio = devicePixelRatio;
  #labels = new Labels(this.#palette, this.#ratio);
  /** How large things are drawn: about 1, and less in a crowd. */
  #size = 1;

  /** It is good for one theme and one density of pixels. @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d', {alpha: false}));
  }

  /** @param {Scene} scene @param {Camera} camera @param {Marks} marks @param {Dot | Half} [hovered] */
  paint(scene, camera, marks, hovered) {
    const context = this.#context, {routes} = this.#palette;
    scene.position(camera);
    this.#size = Math.min(1.4, Math.max(0.7, Math.sqrt(scene.unit * camera.view.scale / 45)));
    context.setTransform(this.#ratio, 0, 0, this.#ratio, 0, 0);
    context.fillStyle = this.#palette.map;
    context.fillRect(0, 0, camera.width + 1, camera.height + 1);
    if (scene.stretch) this.#graticule(camera, scene.stretch);

    context.globalAlpha = 0.3;
    this.#route(hovered && 'link' in hovered ? [...marks.halves, hovered] : marks.halves, routes[0], 10);
    context.globalAlpha = 1;
    this.#links(scene, new Set(marks.routes.flat().map(half => half.wire)));
    const inView = scene.dots.filter(dot => dot.inView), radius = 3.2 * this.#size ** 1.3;
    const dots = inView.length > MOST_DOTS ? inView.filter(({node}) => node.down || node.drained) : inView;
    for (const dot of dots) this.#disc(dot, radius, this.#colourOf(dot, marks.routes.length > 0 ? this.#palette.muted : this.#palette.node));

    const marked = new Set(marks.dots);
    for (let i = marks.routes.length - 1; i >= 0; i--) this.#highlight(marks.routes[i], routes[i % routes.length], radius);
    for (const {from, to} of [...marks.routes.flat(), ...marks.halves]) marked.add(from).add(to);
    for (const dot of hovered && 'node' in hovered ? [...marks.dots, hovered] : marks.dots) {
      this.#disc(dot, radius + 4.5, routes[0]);
      this.#disc(dot, radius + 2.5, this.#palette.map);
      this.#disc(dot, radius + 0.5, this.#colourOf(dot, routes[0]));
    }
    this.#labels.draw(context, dots, marked, radius, camera.view.scale);
  }

  /** @param {Dot} dot @param {string} usual */
  #colourOf({node}, usual) {
    return node.down ? this.#palette.pens[DOWN] : node.drained ? this.#palette.pens[DRAINED] : usual;
  }

  /** Meridians and parallels. @param {Camera} camera @param {number} stretch */
  #graticule(camera, stretch) {
    const context = this.#context, {x, y, scale} = camera.view;
    const degrees = [0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10].find(step => step * scale > 70) ?? 30;
    if (degrees * scale < 20) return;
    context.fillStyle = this.#palette.graticule;
    const across = degrees * stretch;
    for (let i = Math.ceil((x - camera.width / 2 / scale) / across); camera.screenX(i * across) < camera.width; i++) {
      context.fillRect(Math.round(camera.screenX(i * across)), 0, 1, camera.height);
    }
    for (let i = Math.ceil((y - camera.height / 2 / scale) / degrees); camera.screenY(i * degrees) < camera.height; i++) {
      context.fillRect(0, Math.round(camera.screenY(i * degrees)), camera.width, 1);
    }
  }

  /**
   * The busiest are drawn last, so that they are on top.
   * @param {Scene} scene @param {Set<Wire>} routed These are left to the routes, and the rest are faded.
   */
  #links(scene, routed) {
    const context = this.#context, byPen = WIDTHS.map(() => /** @type {Half[]} */ ([]));
    const stride = Math.ceil(scene.wires.filter(wire => wire.length > 0).length / MOST_WIRES);
    for (const half of scene.halves.values()) {
      if (routed.has(half.wire) && half.pen < DRAINED) continue;
      if (half.wire.length > 0 && (half.pen >= BUSY || half.wire.index % stride === 0)) byPen[half.pen].push(half);
    }
    context.lineCap = 'butt';
    byPen.forEach((halves, pen) => {
      const width = WIDTHS[pen] * this.#size * 1.3;
      context.strokeStyle = context.fillStyle = (routed.size > 0 && pen < DRAINED ? this.#palette.faded : this.#palette.pens)[pen];
      context.lineWidth = width;
      context.setLineDash(pen === DOWN ? [6, 4] : pen === DRAINED ? [2, 3] : []);
      // One short stroke at a time is quicker than one path of them all.
      for (const half of halves) {
        context.beginPath();
        this.#trace(half, half.link.reverse < 0);
        context.stroke();
      }
      context.setLineDash([]);
      for (const half of halves) {
        if (pen === DOWN) this.#cross(half.wire);
        else if (half.wire.length > ROOM_FOR_SYMBOL && (half.link.reverse < 0 || (pen >= BUSY && pen < DRAINED))) {
          this.#arrow(half, width + 1.2, 0);
        }
      }
    });
  }

  /** Adds a half to the path, or its whole wire. @param {Half} half @param {boolean} whole */
  #trace({from, to, wire}, whole) {
    const context = this.#context, dx = (to.x - from.x) / 4, dy = (to.y - from.y) / 4;
    context.moveTo(from.x, from.y);
    if (wire.lane === 0) {
      context.lineTo(whole ? to.x : wire.x, whole ? to.y : wire.y);
      return;
    }
    context.quadraticCurveTo(wire.x - dx, wire.y - dy, wire.x, wire.y);
    if (whole) context.quadraticCurveTo(wire.x + dx, wire.y + dy, to.x, to.y);
  }

  /** @param {Half[]} halves @param {string} colour @param {number} width */
  #route(halves, colour, width) {
    const context = this.#context;
    context.beginPath();
    for (const half of halves) if (half.wire.length > 0) this.#trace(half, true);
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.lineCap = 'round';
    context.stroke();
  }

  /** @param {Half[]} route @param {string} colour @param {number} radius */
  #highlight(route, colour, radius) {
    const context = this.#context;
    context.globalAlpha = 0.18;
    this.#route(route, colour, 10 * this.#size);
    context.globalAlpha = 1;
    this.#route(route, colour, 3 * this.#size);
    for (const half of route) {
      context.fillStyle = colour;
      if (half.pen === DOWN) this.#cross(half.wire);
      else if (half.wire.length > ROOM_FOR_SYMBOL) this.#arrow(half, 5 * this.#size, 5 * this.#size);
    }
    for (const dot of new Set(route.flatMap(half => [half.from, half.to]))) {
      this.#disc(dot, radius + 1.6, this.#colourOf(dot, colour));
      this.#disc(dot, radius - 0.6, this.#palette.map);
    }
  }

  /** @param {Half} half @param {number} size @param {number} ahead How far its tip is past the wire's middle. */
  #arrow({from, to, wire}, size, ahead) {
    const context = this.#context, ux = (to.x - from.x) / wire.length, uy = (to.y - from.y) / wire.length;
    const x = wire.x + ux * ahead, y = wire.y + uy * ahead;
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(x - size * (1.8 * ux + uy), y - size * (1.8 * uy - ux));
    context.lineTo(x - size * (1.8 * ux - uy), y - size * (1.8 * uy + ux));
    context.fill();
  }

  /** @param {Point} at */
  #cross(at) {
    const context = this.#context, arm = 3 * this.#size;
    this.#disc(at, 2 * arm, this.#palette.map);
    context.beginPath();
    for (const slope of [arm, -arm]) {
      context.moveTo(at.x - arm, at.y - slope);
      context.lineTo(at.x + arm, at.y + slope);
    }
    context.strokeStyle = this.#palette.pens[DOWN];
    context.lineWidth = 2;
    context.stroke();
  }

  /** @param {Point} at @param {number} radius @param {string} colour */
  #disc({x, y}, radius, colour) {
    const context = this.#context;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fillStyle = colour;
    context.fill();
  }
}
