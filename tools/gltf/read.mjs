// Reads a glTF with other people's code: Khronos's validator, and glTF Transform with the reference decoders.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

import { Logger, NodeIO } from "@gltf-transform/core";
import { ALL_EXTENSIONS } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import validator from "gltf-validator";
import { MeshoptDecoder } from "meshoptimizer";

await MeshoptDecoder.ready;
const io = new NodeIO()
  .setLogger(new Logger(Logger.Verbosity.ERROR))
  .registerExtensions(ALL_EXTENSIONS)
  .registerDependencies({ "draco3d.decoder": await draco.createDecoderModule(), "meshopt.decoder": MeshoptDecoder });

export async function validatorErrors(path) {
  // The validator takes an array's whole buffer, and Node keeps small files in a shared one.
  const load = (file) => new Uint8Array(readFileSync(file));
  const externalResourceFunction = async (uri) => load(join(dirname(path), decodeURIComponent(uri)));
  const report = await validator.validateBytes(load(path), { externalResourceFunction, maxIssues: 0 });
  return report.issues.messages.filter((message) => message.severity === 0);
}

export function jsonOf(path) {
  const bytes = readFileSync(path);
  const isBinary = bytes.subarray(0, 4).toString() === "glTF";
  return JSON.parse(isBinary ? bytes.subarray(20, 20 + bytes.readUInt32LE(12)) : bytes);
}

/** The file's JSON, its images, its primitives with their accessors, and the accessors that are not geometry. */
export async function read(path) {
  const source = await io.readAsJSON(path);
  // The two names of meshopt share one decoder, and glTF Transform only knows the older.
  source.json = JSON.parse(JSON.stringify(source.json).replaceAll("KHR_meshopt", "EXT_meshopt"));
  const root = (await io.readJSON(source)).getRoot();
  const json = jsonOf(path);
  const primitives = root.listMeshes().flatMap((mesh, number) => {
    const nodes = root.listNodes().filter((node) => node.getMesh() === mesh);
    return mesh.listPrimitives().map((primitive, at) => ({
      positions: primitive.getAttribute("POSITION"),
      normals: primitive.getAttribute("NORMAL"),
      tangents: primitive.getAttribute("TANGENT"),
      stated: json.accessors[json.meshes[number].primitives[at].attributes.POSITION],
      triangles: trianglesOf(primitive),
      matrices: nodes.map((node) => node.getWorldMatrix()),
      hasInstances: nodes.some((node) => node.getExtension("EXT_mesh_gpu_instancing")),
    }));
  });
  const geometry = new Set(primitives.flatMap(({ positions, normals, tangents }) => [positions, normals, tangents]));
  const others = root.listAccessors().filter((accessor) => !geometry.has(accessor));
  return { json, primitives, others, images: root.listTextures().map((texture) => texture.getImage()) };
}

function trianglesOf(primitive) {
  const count = (primitive.getIndices() ?? primitive.getAttribute("POSITION")).getCount();
  const indices = primitive.getIndices()?.getArray() ?? Uint32Array.from({ length: count }, (_, at) => at);
  const [length, corners] = {
    4: [count / 3, (at) => [3 * at, 3 * at + 1, 3 * at + 2]],
    5: [count - 2, (at) => [at, at + 1 + (at % 2), at + 2 - (at % 2)]],
    6: [count - 2, (at) => [at + 1, at + 2, 0]],
  }[primitive.getMode()] ?? [0];
  return Array.from({ length }, (_, at) => corners(at).map((corner) => indices[corner]));
}
