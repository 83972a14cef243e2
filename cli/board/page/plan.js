export function planPanel(section) {
  return () => section.replaceChildren();
}
