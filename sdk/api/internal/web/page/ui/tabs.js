// A tab list: one stop for the Tab key, with the arrow keys moving within it.

export class Tabs {
  current = 0;
  #tabs;
  #onChange;

  /** @param {HTMLElement} list @param {(index: number) => void} onChange */
  constructor(list, onChange) {
    this.#tabs = [...list.querySelectorAll('button')];
    this.#onChange = onChange;
    this.#tabs.forEach((tab, i) => tab.addEventListener('click', () => this.show(i)));
    list.addEventListener('keydown', event => {
      const n = this.#tabs.length;
      const next = {ArrowLeft: this.current + n - 1, ArrowRight: this.current + 1, Home: 0, End: n - 1}[event.key];
      if (next === undefined) return;
      event.preventDefault();
      this.show(next % n);
      this.#tabs[this.current].focus();
    });
    this.#mark();
  }

  /** @param {number} index */
  show(index) {
    if (index === this.current) return;
    this.current = index;
    this.#mark();
    this.#onChange(index);
  }

  #mark() {
    this.#tabs.forEach((tab, i) => {
      tab.ariaSelected = String(i === this.current);
      tab.tabIndex = i === this.current ? 0 : -1;
    });
  }
}
