// Turns latitudes and longitudes into points on the map. One unit is a degree of latitude.

/** @import {Router} from '../api/messages.js' */
/** @typedef {{x: number, y: number}} Point */

/** Coordinates are ignored unless at least this share of the nodes have them. */
const LEAST_LOCATED = 0.25;

/**
 * An equirectangular projection that is true to shape at the network's middle latitude.
 * @param {Router[]} nodes
 * @returns {{points: (Point | undefined)[], stretch: number} | undefined} stretch is the width of a degree of longitude.
 */
export function project(nodes) {
  const located = nodes.flatMap(({latitude, longitude}) =>
    (latitude === undefined || longitude === undefined ? [] : [{latitude, longitude}]));
  const latitudes = Float64Array.from(located, at => at.latitude).sort();
  const longitudes = Float64Array.from(located, at => at.longitude).sort();
  const last = located.length - 1;
  if (last < 1 || located.length < LEAST_LOCATED * nodes.length) return undefined;
  if (latitudes[0] === latitudes[last] && longitudes[0] === longitudes[last]) return undefined;
  const stretch = Math.max(0.3, Math.cos((latitudes[0] + latitudes[last]) / 2 * Math.PI / 180));
  const west = westernEdge(longitudes);
  const points = nodes.map(({latitude, longitude}) => (latitude === undefined || longitude === undefined ? undefined
    : {x: (longitude < west ? longitude + 360 : longitude) * stretch, y: -latitude}));
  return {points, stretch};
}

/**
 * Cuts the globe at the widest gap, so that a network across the Pacific stays in one piece.
 * @param {Float64Array} longitudes In order.
 */
function westernEdge(longitudes) {
  let edge = longitudes[0], widest = edge + 360 - longitudes[longitudes.length - 1];
  for (let i = 1; i < longitudes.length; i++) {
    const gap = longitudes[i] - longitudes[i - 1];
    if (gap > widest) [edge, widest] = [longitudes[i], gap];
  }
  return edge;
}
