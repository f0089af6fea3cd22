// Runs before the first paint, so that a chosen theme never flashes the other one.
try {
  document.documentElement.dataset.theme = localStorage.getItem("assay.theme") ?? "system";
} catch {
  // Where storage is blocked, the system's theme applies.
}
