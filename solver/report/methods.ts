import type { MethodInfo } from "../index";

function methodLines({ id, summary, accepts, options }: MethodInfo): string[] {
  const settings = options.map((option) => `${option.name} = ${JSON.stringify(option.default)}`);
  const width = Math.max(...settings.map((setting) => setting.length));
  return [
    id,
    `  ${summary}`,
    `  Accepts: ${accepts}`,
    ...(options.length > 0 ? ["  Options:"] : []),
    ...options.map((option, index) => `    ${settings[index].padEnd(width)}   ${option.description}`),
  ];
}

export function renderMethods(methods: MethodInfo[]): string {
  return methods.map((method) => `${methodLines(method).join("\n")}\n`).join("\n");
}
