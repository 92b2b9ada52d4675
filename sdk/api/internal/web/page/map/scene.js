// The network as shapes: a dot for each node and a wire for each link, both ways together.

import {hasCapacity, isForward, linkState, useLevel} from '../state.js';
import {bounds, components, layOut} from './layout.js';
import {project} from './project.js';

/** @import {Link, Router} from '../api/messages.js' */
/** @import {Model} from '../model.js' */
/** @import {Camera} from './camera.js' */
/** @import {Box} from './layout.js' */
/** @import {Point} from './project.js' */

/**
 * @typedef {object} Dot
 * @property {Router} node
 * @property {Point} place On the map.
 * @property {Box} [island] Around all the nodes that it is connected to.
 * @property {Half[]} out
 * @property {number} x On the screen, as of the last frame.
 * @property {number} y
 * @property {boolean} inView
 */

/**
 * A quadratic curve, which is straight unless it has parallel ones.
 * @typedef {object} Wire
 * @property {number} index
 * @property {Dot} a
 * @property {Dot} b
 * @property {number} lane How far it bows to the side, in lanes.
 * @property {number} x Its middle on the screen, as of the last frame.
 * @property {number} y
 * @property {number} length On the screen, or 0 if it is out of view.
 */

/**
 * One direction of a link. It is drawn from its start to the middle of its wire.
 * @typedef {object} Half
 * @property {Link} link
 * @property {Wire} wire
 * @property {Dot} from
 * @property {Dot} to
 * @property {number} pen A step of the legend, DRAINED or DOWN.
 */

export const DRAINED = 6;
export const DOWN = 7;
/** The width of a lane, in pixels. */
const LANE = 11;
/** Once this share of the nodes is new, those without coordinates are all laid out afresh. */
const MUCH_IS_NEW = 0.2;

export class Scene {
  /** @type {Dot[]} Those with the most links first. */
  dots = [];
  /** @type {Map<string, Dot>} */
  dotByName = new Map();
  /** @type {Wire[]} */
  wires = [];
  /** @type {Map<number, Half>} By link ID. */
  halves = new Map();
  /** The width of a degree of longitude, or 0 if the map is not geographic. */
  stretch = 0;
  /** In a network without capacities, the most that any link has reserved: the colours are shares of that. */
  yardstick = 0;

  /** @param {Model} model @param {Scene} [before] Nodes without coordinates stay where they were in it. */
  constructor(model, before) {
    const nodes = [...model.nodeById.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
    const indexes = new Map(nodes.map((node, i) => [node.id, i]));
    const links = [...model.linkById.values()].flatMap(link => {
      const from = indexes.get(link.from_id), to = indexes.get(link.to_id);
      return from === undefined || to === undefined ? [] : [{link, from, to}];
    });
    const adjacent = nodes.map(() => /** @type {Set<number>} */ (new Set()));
    for (const {from, to} of links) {
      adjacent[from].add(to);
      adjacent[to].add(from);
    }
    const globe = project(nodes);
    this.stretch = globe?.stretch ?? 0;
    const earlier = before?.stretch === 0 ? nodes.map(node => before.dotByName.get(node.name)?.place) : [];
    const settled = earlier.filter(Boolean).length > (1 - MUCH_IS_NEW) * nodes.length;
    const known = globe?.points ?? (settled ? earlier : nodes.map(() => undefined));
    const neighbours = adjacent.map(set => [...set].sort((a, b) => a - b));
    const {points, unit} = layOut(known, neighbours);
    /** The length of a typical link. */
    this.unit = unit;
    this.box = bounds(points);

    /** @type {Dot[]} */
    const dots = nodes.map((node, i) => ({node, place: points[i], out: [], x: 0, y: 0, inView: false}));
    for (const members of components(neighbours)) {
      const island = bounds(members.map(i => points[i]));
      for (const i of members) dots[i].island = island;
    }
    this.#connect(links.map(({link, from, to}) => ({link, from: dots[from], to: dots[to]})));
    this.dotByName = new Map(dots.map(dot => [dot.node.name, dot]));
    this.dots = dots.sort((a, b) => b.out.length - a.out.length);
  }

  /** @param {{link: Link, from: Dot, to: Dot}[]} links */
  #connect(links) {
    /** @type {Map<string, Wire[]>} */
    const bundles = new Map();
    links.sort((p, q) => Number(isForward(q.link)) - Number(isForward(p.link)) || p.link.id - q.link.id);
    for (const {link, from, to} of links) {
      let wire = this.halves.get(link.reverse)?.wire;
      if (!wire) {
        const [a, b] = from.node.id < to.node.id ? [from, to] : [to, from];
        const ends = `${a.node.id} ${b.node.id}`;
        wire = {index: this.wires.length, a, b, lane: 0, x: 0, y: 0, length: 0};
        bundles.set(ends, [...bundles.get(ends) ?? [], wire]);
        this.wires.push(wire);
      }
      const half = {link, wire, from, to, pen: 0};
      this.halves.set(link.id, half);
      from.out.push(half);
    }
    for (const bundle of bundles.values()) bundle.forEach((wire, i) => (wire.lane = i - (bundle.length - 1) / 2));
  }

  /** Takes over the states and loads. @param {Model} model */
  refresh(model) {
    for (const dot of this.dots) dot.node = model.nodeById.get(dot.node.id) ?? dot.node;
    const links = [...model.linkById.values()];
    this.yardstick = links.some(hasCapacity) ? 0 : links.reduce((most, link) => Math.max(most, link.reserved_bps), 0);
    for (const half of this.halves.values()) {
      half.link = model.linkById.get(half.link.id) ?? half.link;
      const state = linkState(model, half.link).text;
      const {use, reserved_bps: reserved} = half.link;
      const level = this.yardstick ? useLevel(reserved / this.yardstick) : Math.max(useLevel(use), Math.sign(reserved));
      half.pen = state === 'down' ? DOWN : state === 'drained' ? DRAINED : level;
    }
  }

  /** Works out where everything is on the screen. @param {Camera} camera */
  position(camera) {
    const {width, height} = camera, margin = 30;
    for (const dot of this.dots) {
      dot.x = camera.screenX(dot.place.x);
      dot.y = camera.screenY(dot.place.y);
      dot.inView = dot.x > -margin && dot.x < width + margin && dot.y > -margin && dot.y < height + margin;
    }
    for (const wire of this.wires) {
      const {a, b} = wire, dx = b.x - a.x, dy = b.y - a.y, length = Math.sqrt(dx * dx + dy * dy) || 1e-6;
      const bow = wire.lane * Math.min(LANE / length, 0.2);
      wire.x = (a.x + b.x) / 2 - dy * bow;
      wire.y = (a.y + b.y) / 2 + dx * bow;
      const outside = Math.max(a.x, b.x) < -margin || Math.min(a.x, b.x) > width + margin ||
        Math.max(a.y, b.y) < -margin || Math.min(a.y, b.y) > height + margin;
      wire.length = outside ? 0 : length;
    }
  }

  /** What is at a point of the screen. A node comes before a link. @param {Point} p @returns {Dot | Half | undefined} */
  pick(p) {
    /** @type {Dot | Half | undefined} */
    let best;
    let least = 11;
    for (const dot of this.dots) {
      const distance = dot.inView ? Math.hypot(dot.x - p.x, dot.y - p.y) : Infinity;
      if (distance < least) [best, least] = [dot, distance];
    }
    if (best) return best;
    least = 7;
    for (const half of this.halves.values()) {
      if (half.wire.length === 0) continue;
      const distance = Math.min(toSegment(p, half.from, half.wire), half.link.reverse < 0 ? toSegment(p, half.wire, half.to) : Infinity);
      if (distance < least) [best, least] = [half, distance];
    }
    return best;
  }
}

/** @param {Point} p @param {Point} a @param {Point} b */
function toSegment(p, a, b) {
  const dx = b.x - a.x, dy = b.y - a.y;
  const t = Math.min(1, Math.max(0, ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(a.x + t * dx - p.x, a.y + t * dy - p.y);
}
