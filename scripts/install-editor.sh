#!/usr/bin/env bash
# Installs code-server and a browser driver under .cache/editor, for machines without a desktop VS Code.
set -euo pipefail
cd "$(dirname "$0")/.."
place=.cache/editor
stamp="$place/installed-4.100.3"
[ -f "$stamp" ] && exit 0

mkdir -p "$place"
cd "$place"
echo '{"private":true}' > package.json
npm install --ignore-scripts --no-audit --no-fund -E code-server@4.100.3 playwright-core@1.66.1
# These add-ons download a binary unless they are told to compile.
JOBS=2 npm_config_build_from_source=true npm rebuild argon2
(
  cd node_modules/code-server/lib/vscode
  npm install --omit=dev --ignore-scripts --no-audit --no-fund
  JOBS=2 npm rebuild @vscode/spdlog native-watchdog
  ln -sfn node_modules node_modules.asar
  if command -v rg > /dev/null; then
    mkdir -p node_modules/@vscode/ripgrep/bin
    ln -sf "$(command -v rg)" node_modules/@vscode/ripgrep/bin/rg
  fi
)
touch "$(basename "$stamp")"
