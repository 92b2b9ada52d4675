// Lays out a connected graph so that distances on the map follow distances in hops.
// It descends on the stress between each node and a sample of pivots, with seeded
// random numbers: the same graph always gets the same picture.

/** @import {Point} from './project.js' */

const ROUNDS = 24;
/** About how many pairs of nodes a round adjusts. Up to 387 nodes, that is all of them. */
const PAIRS = 150000;
const LEAST_PIVOTS = 12;

/**
 * @param {number[][]} neighbours For each node, the indexes of those next to it.
 * @returns {Point[]} A link is about one unit long.
 */
export function stressLayout(neighbours) {
  const n = neighbours.length, random = seeded();
  const pivots = choosePivots(neighbours, Math.min(n, Math.max(LEAST_PIVOTS, Math.floor(PAIRS / n))));
  const hops = (/** @type {number} */ pivot, /** @type {number} */ i) => pivots[pivot % pivots.length].hops[i];
  const points = neighbours.map((_, i) =>
    ({x: (hops(0, i) - hops(1, i)) / 2 + random(), y: (hops(2, i) - hops(3, i)) / 2 + random()}));
  const diameter = pivots[pivots.length > 1 ? 1 : 0].hops.reduce((a, b) => Math.max(a, b), 1);
  // Each pivot pulls for the nodes that it stands for.
  const weight = n / pivots.length;
  for (let round = 0; round < ROUNDS; round++) {
    const step = diameter ** 2 * (0.05 / diameter ** 2) ** (round / (ROUNDS - 1));
    for (let i = 0; i < n; i++) {
      const first = Math.floor(random() * pivots.length);
      for (let k = 0; k < pivots.length; k++) {
        const pivot = pivots[(first + k) % pivots.length], d = pivot.hops[i];
        if (d > 0) pull(points[i], points[pivot.node], d, step * (d > 2 ? weight : 1) / (d * d));
      }
      const near = neighbours[i];
      for (const j of near) {
        pull(points[i], points[j], 1, step);
        // The pivots cannot tell apart the leaves of one hub.
        const sibling = near[Math.floor(random() * near.length)];
        if (weight > 1 && sibling !== j) pull(points[j], points[sibling], 2, step / 4);
      }
    }
  }
  return widthwise(points);
}

/** Moves a point towards its proper distance from another. @param {Point} p @param {Point} q @param {number} distance @param {number} force */
export function pull(p, q, distance, force) {
  const dx = p.x - q.x, dy = p.y - q.y, now = Math.sqrt(dx * dx + dy * dy) || 1e-9;
  const share = Math.min(force, 1) / 2 * (now - distance) / now;
  p.x -= share * dx;
  p.y -= share * dy;
}

/** Each pivot is the node farthest from those before. @param {number[][]} neighbours @param {number} wanted */
function choosePivots(neighbours, wanted) {
  const pivots = [], nearest = hopsFrom(neighbours, 0);
  while (pivots.length < wanted) {
    let node = 0;
    for (let i = 1; i < nearest.length; i++) if (nearest[i] > nearest[node]) node = i;
    const hops = hopsFrom(neighbours, node);
    for (let i = 0; i < nearest.length; i++) nearest[i] = pivots.length > 0 ? Math.min(nearest[i], hops[i]) : hops[i];
    pivots.push({node, hops});
  }
  return pivots;
}

/** @param {number[][]} neighbours @param {number} start */
function hopsFrom(neighbours, start) {
  const hops = new Int32Array(neighbours.length).fill(-1), queue = [start];
  hops[start] = 0;
  for (const i of queue) {
    for (const j of neighbours[i]) {
      if (hops[j] >= 0) continue;
      hops[j] = hops[i] + 1;
      queue.push(j);
    }
  }
  return hops;
}

/** Turns the longest axis horizontal, as screens are. @param {Point[]} points */
function widthwise(points) {
  const mean = (/** @type {(p: Point) => number} */ of) => points.reduce((sum, p) => sum + of(p), 0) / points.length;
  const x = mean(p => p.x), y = mean(p => p.y);
  const angle = Math.atan2(2 * mean(p => (p.x - x) * (p.y - y)), mean(p => (p.x - x) ** 2 - (p.y - y) ** 2)) / 2;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return points.map(p => ({x: p.x * cos + p.y * sin, y: p.y * cos - p.x * sin}));
}

/** A linear congruential generator of numbers from 0 up to 1. */
function seeded() {
  let state = 1;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}
