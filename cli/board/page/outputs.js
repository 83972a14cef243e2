export function outputsPanel(section) {
  return () => section.replaceChildren();
}
