export function floorPanel(section) {
  return () => section.replaceChildren();
}
