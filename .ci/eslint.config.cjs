// lint-scripts installs ESLint outside the work tree, and names the place in NODE_PATH.
const {configs} = require('@eslint/js');

const markup = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe', 'srcdoc'];

module.exports = [configs.recommended, {
  rules: {
    // tsc checks names, and knows the browser's.
    'no-undef': 'off',
    'eqeqeq': 'error',
    'no-console': 'error',
    'no-eval': 'error',
    'no-new-func': 'error',
    'no-shadow': 'error',
    'no-var': 'error',
    'prefer-const': ['error', {destructuring: 'all'}],
    'max-lines': ['error', 400],
    'no-restricted-properties': ['error', ...markup.map(property => ({property, message: 'Text stays text: use ui/dom.js.'}))],
  },
}];
