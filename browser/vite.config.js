import { defineConfig } from "vite";

export default defineConfig({
  logLevel: "warn",
  build: {
    outDir: "../dist/browser",
    emptyOutDir: true,
    target: "es2020",
    reportCompressedSize: false,
    lib: { entry: "src/main.ts", formats: ["iife"], name: "assay", fileName: () => "assay.js" },
  },
});
