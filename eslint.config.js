import js from "@eslint/js";
import stylistic from "@stylistic/eslint-plugin-js";
import globals from "globals";

// These are older than the checks. Take one off the list when it is rewritten.
const UNCHECKED = [
  "api.js", "dom.js", "summaries.js", "units.js",
  "pages/calibration.js", "pages/import.js", "pages/queue.js", "pages/results.js",
];

const typeChecked = {
  create: (context) => ({
    Program(node) {
      if (context.sourceCode.lines[0] === "// @ts-check") return;
      context.report({ node, message: "Begin the file with // @ts-check, so that tsc checks its types." });
    },
  }),
};

export default [
  { ignores: [".*/", "build/", "dist/", "site/", ...UNCHECKED.map((name) => `api/console/${name}`)] },
  {
    files: ["api/console/**/*.js", "api/reports/*.js"],
    languageOptions: { globals: { ...globals.browser, Plotly: "readonly" } },
    plugins: { style: stylistic, console: { rules: { "type-checked": typeChecked } } },
    rules: {
      ...js.configs.recommended.rules,
      "console/type-checked": "error",
      "eqeqeq": ["error", "always", { null: "ignore" }],
      "no-restricted-properties": ["error", { property: "innerHTML", message: "Add text as text, with h()." }],
      "no-sequences": ["error", { allowInParentheses: false }],
      "no-shadow": "error",
      "prefer-const": "error",
      "style/indent": ["error", 2],
      "style/max-len": ["error", 120],
      "style/quotes": ["error", "double"],
      "style/semi": "error",
    },
  },
];
