import { Uri, type Webview } from "vscode";

/** The page holds no user text: that arrives in messages and is set as text. Only the bundled files can load. */
export function pageHtml(webview: Webview, assets: Uri): string {
  const address = (file: string): string => webview.asWebviewUri(Uri.joinPath(assets, file)).toString();
  const own = ["script-src", "style-src", "font-src"].map((directive) => `${directive} ${webview.cspSource}`);
  const policy = ["default-src 'none'", "base-uri 'none'", "form-action 'none'", ...own].join("; ");
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Slater Results</title>
    <link rel="stylesheet" href="${address("style.css")}">
  </head>
  <body><script src="${address("panel.js")}"></script></body>
</html>`;
}
