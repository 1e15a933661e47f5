import js from "@eslint/js";
import globals from "globals";

const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  js.configs.recommended,
  {
    languageOptions: {globals: {...globals.browser, L: "readonly"}},
    rules: {
      "eqeqeq": "error",
      "no-eval": "error",
      "no-restricted-properties": ["error", ...MARKUP.map((property) => ({property, message: "Users' text must stay text."}))],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
