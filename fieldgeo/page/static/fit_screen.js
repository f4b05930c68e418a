export function fitView() {
  return [];
}
