// Where the model is seen from. The projection is parallel, as in a CAD system.
import { IDENTITY, multiply } from "./glb.js";

const SURROUNDINGS = 1.8, LARGEST_ZOOM = 8;

// Each is the directions that point right, up and towards the viewer, where Z is up.
export const VIEWS = {
  Iso: [[0.8192, 0.5736, 0], [-0.2868, 0.4096, 0.866], [0.4967, -0.7094, 0.5]],
  Front: [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
  Top: [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
  Side: [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
};

// The vertices of some faces and edges of a mesh.
function verticesOf({ positions, pieces }, numbers) {
  const ranges = pieces.flatMap(({ indexes, records }) => records.filter(({ number }) => numbers.has(number)).map(({ start, end }) => indexes.subarray(start, end)));
  return ranges.flatMap((range) => [...range].flatMap((index) => [...positions.subarray(3 * index, 3 * index + 3)]));
}

// The box around every vertex, along the axes that `turned` gives. `lit` may limit an instance to some of its records.
function bounds(instances, turned, lit) {
  const low = [Infinity, Infinity, Infinity], high = low.map((value) => -value);
  for (const instance of instances) {
    const m = multiply(turned, instance.matrix), numbers = lit?.get(instance);
    const p = numbers ? verticesOf(instance.mesh, numbers) : instance.mesh.positions;
    for (let k = 0; k < 3; k++) {
      for (let i = 0; i < p.length; i += 3) {
        const value = m[k] * p[i] + m[4 + k] * p[i + 1] + m[8 + k] * p[i + 2] + m[12 + k];
        if (value < low[k]) low[k] = value;
        if (value > high[k]) high[k] = value;
      }
    }
  }
  return { middle: low.map((value, k) => (value + high[k]) / 2), size: low.map((value, k) => high[k] - value) };
}

export class Camera {
  constructor({ instances, isYUp }) {
    this.isYUp = isYUp;
    this.instances = instances;
    const { middle, size } = bounds(instances, IDENTITY);
    this.centre = middle;
    this.size = size;
    this.radius = Math.hypot(...size) / 2 || 1;
  }

  // Shows the whole model from one of VIEWS.
  frame(axes, aspect) {
    this.axes = this.isYUp ? axes.map(([x, y, z]) => [x, z, -y]) : axes;
    this.fit(aspect);
  }

  // Shows what is lit with some of its surroundings, or else the whole model.
  fit(aspect, lit) {
    const halfHeight = ({ size }) => 0.62 * Math.max(size[1], size[0] / aspect);
    const whole = bounds(this.instances, this.turned());
    const part = lit?.size ? bounds(lit.keys(), this.turned(), lit) : whole;
    const isSmaller = SURROUNDINGS * halfHeight(part) < halfHeight(whole) && halfHeight(part) > 0;
    this.shift = (isSmaller ? part : whole).middle.slice(0, 2);
    this.halfHeight = (isSmaller ? Math.max(SURROUNDINGS * halfHeight(part), halfHeight(whole) / LARGEST_ZOOM) : halfHeight(whole)) || this.radius;
  }

  // From the model's coordinates to the viewer's.
  turned() {
    const columns = [0, 1, 2].flatMap((k) => [...this.axes.map((axis) => axis[k]), 0]);
    const origin = this.axes.map((axis) => -axis.reduce((sum, value, k) => sum + value * this.centre[k], 0));
    return [...columns, ...origin, 1];
  }

  // From the model's coordinates to the screen's, which run from -1 to 1.
  projected(aspect) {
    const y = 1 / this.halfHeight, x = y / aspect, z = -0.5 / this.radius;
    return multiply([x, 0, 0, 0, 0, y, 0, 0, 0, 0, z, 0, -this.shift[0] * x, -this.shift[1] * y, 0, 1], this.turned());
  }

  // Distances are in halves of the view's height, rightwards and upwards.
  turn(right, up) {
    const swing = (a, b, angle) => [
      a.map((value, k) => value * Math.cos(angle) + b[k] * Math.sin(angle)),
      b.map((value, k) => value * Math.cos(angle) - a[k] * Math.sin(angle)),
    ];
    let [x, y, z] = this.axes;
    [x, z] = swing(x, z, 2 * right);
    [y, z] = swing(y, z, 2 * up);
    this.axes = [x, y, z];
  }

  move(right, up) {
    this.shift = [this.shift[0] - right * this.halfHeight, this.shift[1] - up * this.halfHeight];
  }

  // The point at (right, up) stays where it is.
  zoom(factor, right = 0, up = 0) {
    this.move(-right, -up);
    this.halfHeight = Math.min(Math.max(this.halfHeight / factor, this.radius / 2000), this.radius * 20);
    this.move(right, up);
  }
}
