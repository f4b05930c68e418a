export function pointsView() {
  return [];
}
