// A modal dialog. The browser keeps the focus inside it, and gives it back afterwards.

import {explain} from '../api/client.js';
import {fill, h} from './dom.js';
import {actions, button} from './widgets.js';

/** @import {Child} from './dom.js' */

export class Dialog {
  #content = h('div', {'aria-live': 'polite'});
  #error = h('p', {class: 'bad', role: 'alert'});
  #dismiss = button('Close', () => this.close());
  #submit = h('button', {class: 'primary', hidden: ''});
  #form = h('form', {}, this.#content, this.#error, actions(this.#dismiss, this.#submit));
  #element;

  /**
   * Opens it.
   * @param {string} title
   * @param {{required?: boolean}} [options] A required dialog cannot be dismissed.
   */
  constructor(title, {required = false} = {}) {
    const element = h('dialog', {'aria-label': title, closedby: required ? 'none' : undefined}, h('h2', {}, title), this.#form);
    this.#element = element;
    this.#dismiss.hidden = required;
    /** @type {Promise<void>} */
    this.closed = new Promise(resolve => element.addEventListener('close', () => {
      element.remove();
      resolve();
    }));
    document.body.append(element);
    element.showModal();
  }

  close() {
    this.#element.close();
  }

  /** Shows content that needs no decision. @param {Child[]} content */
  show(...content) {
    fill(this.#content, ...content);
    fill(this.#dismiss, 'Close');
    if (document.activeElement === this.#submit) this.#dismiss.focus();
    this.#submit.hidden = true;
  }

  /**
   * Offers an action. If it fails, the reason is shown and it can be tried again.
   * @param {string} label @param {() => Promise<void>} action
   */
  offer(label, action) {
    fill(this.#dismiss, 'Cancel');
    fill(this.#submit, label);
    this.#submit.hidden = false;
    this.#form.onsubmit = event => {
      event.preventDefault();
      if (!this.#submit.ariaDisabled) this.attempt(action);
    };
  }

  /** @param {() => Promise<void>} action */
  async attempt(action) {
    fill(this.#error);
    this.#submit.ariaDisabled = 'true';
    try {
      await action();
    } catch (error) {
      fill(this.#error, explain(error));
    }
    this.#submit.ariaDisabled = null;
  }
}

/**
 * Asks before a change, and closes once it is made.
 * @param {string} title @param {string} consequence @param {string} label @param {() => Promise<unknown>} change
 */
export function confirmChange(title, consequence, label, change) {
  const dialog = new Dialog(title);
  dialog.show(h('p', {}, consequence));
  dialog.offer(label, async () => {
    await change();
    dialog.close();
  });
}
