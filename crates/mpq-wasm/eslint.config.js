import js from "@eslint/js";
import globals from "globals";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe"];

export default [
  { ignores: ["js/core*", "package/", "glue/", "pictures/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals["shared-node-browser"] },
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...markup.map((property) => ({ property, message: "Names from an archive must stay text." })),
      ],
    },
  },
  { files: ["page/**", "test/page/**", "bench/page.js"], languageOptions: { globals: globals.browser } },
  { files: ["test/**", "tools/**", "bench/**"], languageOptions: { globals: globals.node } },
];
