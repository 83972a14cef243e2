export function whatIfPanel(section) {
  return () => section.replaceChildren();
}
