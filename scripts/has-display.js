/** Exits with 0 if a window could open here. It needs only Node, since it runs before anything is installed. */

import { connect } from "node:net";
import { resolve } from "node:path";

const { DISPLAY, WAYLAND_DISPLAY, XDG_RUNTIME_DIR, GDK_BACKEND } = process.env;

/** Where the X server that DISPLAY names would listen. */
function xServers() {
  const [, host, number] = /^(.*):(\d+)(?:\.\d+)?$/.exec(DISPLAY ?? "") ?? [];
  if (number === undefined) return [];
  const [path, port] = [`/tmp/.X11-unix/X${number}`, 6000 + Number(number)];
  if (host === "" || host === "unix") return [{ path }, { path: `\0${path}` }, { port }];
  return [{ host: host.replace(/^\[|\]$/g, ""), port }];
}

/** The variables may be set and name a display that has gone, as in an old terminal session. */
function answers(address) {
  return new Promise((settle, fail) => {
    const socket = connect({ ...address, timeout: 3000 });
    socket.on("connect", settle).on("error", fail).on("timeout", fail);
  });
}

if (process.platform === "darwin" || process.platform === "win32" || GDK_BACKEND === "broadway") process.exit(0);
const wayland = { path: resolve(XDG_RUNTIME_DIR ?? "/", WAYLAND_DISPLAY || "wayland-0") };
Promise.any([wayland, ...xServers()].map(answers)).then(
  () => process.exit(0),
  () => process.exit(1),
);
