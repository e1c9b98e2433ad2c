import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  resolve: { tsconfigPaths: true },
  // The content security policy allows no data: URLs, and the page is read from the binary, so size costs little.
  build: { assetsInlineLimit: 0, chunkSizeWarningLimit: 2000 },
});
