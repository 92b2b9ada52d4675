// Builds and updates elements. Strings only ever become text nodes and attribute values.

/**
 * @typedef {Node | string | false | undefined} Item
 * @typedef {Item | Item[]} Child
 * @typedef {Record<string, string | number | undefined | (() => void)>} Attributes
 */

/** Replaces the characters that could hide text or reorder what is around it. @param {string} text */
export const visible = text => text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');

/** @param {Child[]} children */
const toNodes = children => children.flat().flatMap(child =>
  (!child ? [] : [typeof child === 'string' ? new Text(visible(child)) : child]));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] A function is called on a click.
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.onclick = value;
    else if (value !== undefined) setAttribute(element, name, String(value));
  }
  element.append(...toNodes(children));
  return element;
}

/** @param {HTMLElement} element @param {string} name @param {string} value */
function setAttribute(element, name, value) {
  // The content policy forbids the style attribute, but not the style object.
  if (name === 'style') element.style.cssText = value;
  else element.setAttribute(name, value);
}

/**
 * Gives an element new content. It keeps the nodes that it can, so that the focus,
 * a scroll position and selected text survive live changes.
 * @param {Element} parent @param {Child[]} children
 */
export function fill(parent, ...children) {
  const wanted = toNodes(children), present = [...parent.childNodes];
  wanted.forEach((node, i) => (i < present.length ? morph(present[i], node) : parent.append(node)));
  for (const extra of present.slice(wanted.length)) extra.remove();
}

/** @param {ChildNode} old @param {Node} fresh */
function morph(old, fresh) {
  if (old instanceof Text && fresh instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (old instanceof HTMLElement && fresh instanceof HTMLElement && old.tagName === fresh.tagName) {
    for (const name of old.getAttributeNames()) {
      if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const {name, value} of fresh.attributes) {
      if (old.getAttribute(name) !== value) setAttribute(old, name, value);
    }
    old.onclick = fresh.onclick;
    fill(old, [...fresh.childNodes]);
  } else {
    old.replaceWith(fresh);
  }
}

/**
 * An element of index.html.
 * @template {HTMLElement} T
 * @param {string} id @param {new () => T} type
 */
export function typed(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = id => typed(id, HTMLElement);

/** Tells a screen reader. @param {string} text */
export const announce = text => fill(byId('announcement'), text);
