// Turns, moves and zooms a camera by mouse, touch and keyboard.

const STEP = 0.12;
const ARROWS = { ArrowLeft: [-STEP, 0], ArrowRight: [STEP, 0], ArrowUp: [0, STEP], ArrowDown: [0, -STEP] };
const ZOOMS = { "+": 1.25, "=": 1.25, "-": 0.8 };
const LONGEST_CLICK = 5;

// `onClick` gets a point of the screen, each coordinate from -1 to 1. Enter is a click on the middle.
export function steer(canvas, camera, redraw, onClick) {
  const pointers = new Map();
  let travelled = 0;
  // In halves of the height, from the middle.
  const place = ({ clientX, clientY }) => {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    return [(2 * (clientX - left) - width) / height, 1 - (2 * (clientY - top)) / height];
  };
  canvas.addEventListener("pointerdown", (event) => {
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, place(event));
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = place(event), right = now[0] - before[0], up = now[1] - before[1];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    travelled += (Math.hypot(right, up) * canvas.clientHeight) / 2;
    if (other) {
      const apart = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1e-6;
      camera.zoom(apart(now) / apart(before), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
      camera.move(right / 2, up / 2);
    } else if (event.shiftKey || event.buttons > 1) camera.move(right, up);
    else camera.turn(right, up);
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    const [x, y] = place(event);
    if (pointers.delete(event.pointerId) && travelled < LONGEST_CLICK && !event.button) {
      onClick((x * canvas.clientHeight) / canvas.clientWidth, y);
    }
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    camera.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), ...place(event));
    redraw();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) camera[event.shiftKey ? "move" : "turn"](...ARROWS[event.key]);
    else if (event.key in ZOOMS) camera.zoom(ZOOMS[event.key]);
    else if (event.key === "Enter") onClick(0, 0);
    else return;
    event.preventDefault();
    redraw();
  });
}
