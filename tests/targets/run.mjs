// Runs a WebAssembly program, with WASI or with no system, and exits as it says.
import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

const wasi = new WASI({ version: "preview1", returnOnExit: true });
const imports = { wasi_snapshot_preview1: wasi.wasiImport };
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), imports);
process.exit(instance.exports._start ? wasi.start(instance) : instance.exports.start());
