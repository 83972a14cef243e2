export function promisePanel(section) {
  return () => section.replaceChildren();
}
