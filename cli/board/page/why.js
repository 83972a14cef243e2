export function whyPanel(container) {
  return (name) => container.replaceChildren(name ?? "");
}
