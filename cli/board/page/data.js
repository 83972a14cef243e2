export function dataPanel(section) {
  return () => section.replaceChildren();
}
