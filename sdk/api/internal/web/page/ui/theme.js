// Light or dark: the system's choice, unless the user has made the other one.

import {byId} from './dom.js';

const THEME = 'pcekit.theme';

/** @param {() => void} onChange */
export function startTheme(onChange) {
  const dark = matchMedia('(prefers-color-scheme: dark)');
  const system = () => (dark.matches ? 'dark' : 'light');
  const apply = () => {
    document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? system();
    onChange();
  };
  byId('theme').addEventListener('click', () => {
    const other = document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark';
    if (other === system()) localStorage.removeItem(THEME);
    else localStorage.setItem(THEME, other);
    apply();
  });
  dark.addEventListener('change', apply);
  apply();
}
