// Gives every node a place: its coordinates, else near its neighbours, else by stress.

import {pull, stressLayout} from './stress.js';

/** @import {Point} from './project.js' */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** Successive multiples of it point in well-spread directions. */
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/**
 * @param {(Point | undefined)[]} known The places that are fixed.
 * @param {number[][]} neighbours
 * @returns {{points: Point[], unit: number}} unit is the length of a typical link.
 */
export function layOut(known, neighbours) {
  const unit = typicalLength(known, neighbours), points = [...known];
  separate(points, unit);
  attach(points, neighbours, unit);
  placeIslands(points, neighbours, unit);
  return {points: /** @type {Point[]} */ (points), unit};
}

/** @param {Iterable<Point | undefined>} points @returns {Box | undefined} */
export function bounds(points) {
  let left = Infinity, top = Infinity, right = -Infinity, bottom = -Infinity;
  for (const p of points) {
    if (!p) continue;
    [left, right] = [Math.min(left, p.x), Math.max(right, p.x)];
    [top, bottom] = [Math.min(top, p.y), Math.max(bottom, p.y)];
  }
  return left <= right ? {left, top, right, bottom} : undefined;
}

/** @param {(Point | undefined)[]} points @param {number[][]} neighbours */
function typicalLength(points, neighbours) {
  const lengths = Float64Array.from(points.flatMap((p, i) => neighbours[i].map(j => {
    const q = points[j];
    return p && q ? Math.hypot(p.x - q.x, p.y - q.y) : 0;
  })).filter(Boolean)).sort();
  return lengths[lengths.length >> 1] ?? 1;
}

/** @param {Point} centre @param {number} radius @param {number} turn */
const around = (centre, radius, turn) =>
  ({x: centre.x + radius * Math.cos(turn * GOLDEN_ANGLE), y: centre.y + radius * Math.sin(turn * GOLDEN_ANGLE)});

/** Spreads the routers of one site in a small spiral. @param {(Point | undefined)[]} points @param {number} unit */
function separate(points, unit) {
  /** @type {Map<string, number>} */
  const crowds = new Map();
  points.forEach((p, i) => {
    if (!p) return;
    const site = `${p.x} ${p.y}`, earlier = crowds.get(site) ?? 0;
    crowds.set(site, earlier + 1);
    if (earlier > 0) points[i] = around(p, 0.15 * unit * Math.sqrt(earlier), earlier);
  });
}

/**
 * Places the nodes that can be reached from placed ones.
 * @param {(Point | undefined)[]} points @param {number[][]} neighbours @param {number} unit
 */
function attach(points, neighbours, unit) {
  const at = /** @type {Point[]} */ (points);
  const queue = points.flatMap((p, i) => (p ? [i] : [])), fixed = queue.length;
  for (const i of queue) {
    for (const j of neighbours[i]) {
      if (points[j]) continue;
      points[j] = around(at[i], unit / 2, queue.length);
      queue.push(j);
    }
  }
  const added = queue.slice(fixed);
  for (let round = 1; round <= 60; round++) {
    for (const i of added) for (const j of neighbours[i]) pull(at[i], at[j], unit / 2, 4 / round);
  }
}

/**
 * Lays out each part that has no placed node, and packs them in rows beside the rest.
 * @param {(Point | undefined)[]} points @param {number[][]} neighbours @param {number} unit
 */
function placeIslands(points, neighbours, unit) {
  const islands = components(neighbours, i => !points[i]).map(members => {
    const local = new Map(members.map((node, i) => [node, i]));
    const shape = stressLayout(members.map(node => neighbours[node].map(j => local.get(j) ?? 0)));
    const box = /** @type {Box} */ (bounds(shape));
    return {members, shape, box, width: box.right - box.left + 1, height: box.bottom - box.top + 1};
  }).sort((a, b) => b.members.length - a.members.length);
  const rest = bounds(points), origin = rest ? {x: rest.right + unit, y: rest.top} : {x: 0, y: 0};
  const rowWidth = 1.5 * Math.sqrt(islands.reduce((area, island) => area + island.width * island.height, 0));
  let x = 0, y = 0, rowHeight = 0;
  for (const {members, shape, box, width, height} of islands) {
    if (x > 0 && x + width > rowWidth) [x, y, rowHeight] = [0, y + rowHeight, 0];
    members.forEach((node, i) => {
      points[node] = {x: origin.x + unit * (x + shape[i].x - box.left), y: origin.y + unit * (y + shape[i].y - box.top)};
    });
    x += width;
    rowHeight = Math.max(rowHeight, height);
  }
}

/** The connected parts. @param {number[][]} neighbours @param {(node: number) => boolean} wanted */
export function components(neighbours, wanted = () => true) {
  const seen = new Uint8Array(neighbours.length), found = [];
  for (let start = 0; start < neighbours.length; start++) {
    if (seen[start] || !wanted(start)) continue;
    const members = new Set([start]);
    for (const i of members) {
      seen[i] = 1;
      for (const j of neighbours[i]) members.add(j);
    }
    found.push([...members]);
  }
  return found;
}
