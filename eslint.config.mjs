import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";
import { importDirection } from "./scripts/import-direction.mjs";

export default defineConfig(
  globalIgnores(["dist", ".cache", ".vscode-test", "solver/linalg/kernels/generated"]),
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-new-func": "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: ["{client,server,solver,scripts}/**/*.ts"],
    plugins: { slater: { rules: { "import-direction": importDirection } } },
    rules: {
      "slater/import-direction": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    // The rules that need types. AssemblyScript only looks like TypeScript and is outside the project.
    files: ["**/*.ts"],
    ignores: ["solver/linalg/kernels/assembly/**"],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/await-thenable": "error",
      "@typescript-eslint/no-floating-promises": "error",
    },
  },
  { files: ["solver/linalg/kernels/assembly/**"], rules: { eqeqeq: "off" } },
);
