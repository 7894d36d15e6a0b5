// Reads the binary glTF that stepgraph writes: a tree of nodes, whose extras name parts, faces and edges.

const ARRAYS = { 5123: Uint16Array, 5125: Uint32Array, 5126: Float32Array };
export const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

// Matrices are 4 by 4, column after column.
export function multiply(a, b) {
  const product = new Array(16).fill(0);
  for (let i = 0; i < 16; i++) for (let k = 0; k < 4; k++) product[i] += a[k * 4 + (i % 4)] * b[i - (i % 4) + k];
  return product;
}

// Gives each placed mesh with its matrix and its path of parts from the top, in the file's own axes and in millimetres.
export function readModel(buffer) {
  const length = new DataView(buffer).getUint32(12, true);
  const file = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 20, length)));
  const values = (index) => {
    const { bufferView, componentType, count, type } = file.accessors[index];
    const start = 28 + length + file.bufferViews[bufferView].byteOffset;
    return new ARRAYS[componentType](buffer, start, count * (type === "VEC3" ? 3 : 1));
  };
  const piece = ({ indices, material, mode, extras }) => {
    const isLines = mode === 1;
    let end = 0;
    const records = extras.records.map(([number, count]) => ({ number, start: end, end: (end += count * (isLines ? 2 : 3)) }));
    const colour = file.materials[material].pbrMetallicRoughness.baseColorFactor.slice(0, 3).map((c) => c ** (1 / 2.2));
    return { indexes: values(indices), isLines, records, colour };
  };
  const meshes = file.meshes.map(({ primitives, extras }) => {
    const { POSITION, NORMAL } = primitives[0].attributes;
    return { file: extras.file, positions: values(POSITION), normals: values(NORMAL), pieces: primitives.map(piece) };
  });
  const instances = [];
  const pending = file.nodes[0].children.map((index) => [index, IDENTITY, [], []]);
  for (const [index, above, path, usages] of pending) {
    const node = file.nodes[index];
    const placed = { matrix: node.matrix ? multiply(above, node.matrix) : above, path: [...path, node.extras.part] };
    // A usage is known by its assembly and the number of its record.
    placed.usages = [...usages, `${path.at(-1)}:${node.extras.usage}`];
    if ("mesh" in node) instances.push({ ...placed, mesh: meshes[node.mesh], name: node.name, ...node.extras });
    for (const child of node.children ?? []) pending.push([child, placed.matrix, placed.path, placed.usages]);
  }
  return { instances, meshes, ...file.scenes[0].extras };
}
