// Compresses glTF models with gltfpack and glTF Transform, and decodes compressed models with the
// reference decoders, for compressed_reference_test.go.
//   node compress.cjs OUT MODEL...
// In OUT, a stream of Draco or meshopt data is N.stream, and N.want is what it decodes to. A compressed
// model is N.glb, and N.plain.glb is the same without compression. streams.json and models.json list them.
const fs = require('fs');
const {NodeIO, Logger} = require('@gltf-transform/core');
const {ALL_EXTENSIONS} = require('@gltf-transform/extensions');
const functions = require('@gltf-transform/functions');
const draco3d = require('draco3dgltf');

const [out, ...paths] = process.argv.slice(2);
const streams = [], models = [];
const compressions = ['KHR_draco_mesh_compression', 'EXT_meshopt_compression', 'KHR_meshopt_compression'];
const packOptions = ['-c', '-cz -ce khr', '-cc -vpf -vtf -vn 12 -vc 12 -ce khr', '-cc -vi', '-c -noq -ce khr'];
let io, draco, meshopt, gltfpack;

function addStream(name, view, data, want) {
	const file = `${out}/${streams.length}`;
	fs.writeFileSync(`${file}.stream`, data);
	fs.writeFileSync(`${file}.want`, want);
	streams.push({name, file, view});
}

// What a Draco stream decodes to is its 32-bit indices, and then each attribute in its own type.
function addDraco(name, data) {
	const decoder = new draco.Decoder(), mesh = new draco.Mesh();
	if (!decoder.DecodeArrayToMesh(data, data.length, mesh).ok()) throw new Error(`${name} does not decode`);
	const copy = (size, fill) => {
		const pointer = draco._malloc(size);
		fill(size, pointer);
		const bytes = draco.HEAPU8.slice(pointer, pointer + size);
		draco._free(pointer);
		return bytes;
	};
	const parts = [copy(12 * mesh.num_faces(), (...to) => decoder.GetTrianglesUInt32Array(mesh, ...to))];
	for (let i = 0; i < mesh.num_attributes(); i++) {
		const a = decoder.GetAttribute(mesh, i);
		parts.push(copy(a.byte_stride() * mesh.num_points(), (...to) => decoder.GetAttributeDataArrayForAllPoints(mesh, a, a.data_type(), ...to)));
	}
	draco.destroy(mesh);
	draco.destroy(decoder);
	addStream(name, null, data, Buffer.concat(parts));
}

function addStreams(name, {json, resources}) {
	const bytes = ({buffer, byteOffset = 0, byteLength}) =>
		resources[json.buffers[buffer].uri ?? '@glb.bin'].subarray(byteOffset, byteOffset + byteLength);
	for (const primitive of (json.meshes ?? []).flatMap((mesh) => mesh.primitives)) {
		const extension = primitive.extensions?.KHR_draco_mesh_compression;
		if (extension) addDraco(name, bytes(json.bufferViews[extension.bufferView]));
	}
	for (const {extensions} of json.bufferViews ?? []) {
		const view = extensions?.EXT_meshopt_compression ?? extensions?.KHR_meshopt_compression;
		if (!view) continue;
		const {mode, filter, count, byteStride: stride} = view, want = new Uint8Array(count * stride);
		meshopt.MeshoptDecoder.decodeGltfBuffer(want, count, stride, bytes(view), mode, filter);
		addStream(name, {mode, filter, count, stride}, bytes(view), want);
	}
}

// read leaves out the textures, which only take time.
async function read(path) {
	const document = await io.read(path), root = document.getRoot();
	root.listTextures().forEach((texture) => texture.dispose());
	root.listExtensionsUsed().filter((e) => compressions.includes(e.extensionName)).forEach((e) => e.dispose());
	return document;
}

async function addModel(name, path) {
	const contents = await io.readAsJSON(path);
	addStreams(name, contents);
	// glTF Transform does not read the KHR extension, whose streams are checked above.
	if (contents.json.extensionsUsed?.includes('KHR_meshopt_compression')) return;
	const plain = `${out}/${models.length}.plain.glb`;
	await io.write(plain, await (await read(path)).transform(functions.unpartition()));
	models.push({name, path, plain});
}

async function compress(path, i) {
	const file = (tool) => `${out}/${tool}${i}.glb`;
	const plain = await io.writeBinary(await (await read(path)).transform(functions.unpartition()));
	const speed = i % 11, method = i % 7 == 6 ? 'sequential' : 'edgebreaker';
	const transforms = {
		draco: functions.draco({method, encodeSpeed: speed, decodeSpeed: speed}),
		meshopt: functions.meshopt({encoder: meshopt.MeshoptEncoder}),
	};
	for (const [tool, transform] of Object.entries(transforms)) {
		await io.write(file(tool), await (await io.readBinary(plain)).transform(transform));
		await addModel(`${path} with ${tool}`, file(tool));
	}
	const options = `-kv ${packOptions[i % packOptions.length]}`;
	await gltfpack.pack(['-i', 'in.glb', '-o', 'out.glb', ...options.split(' ')], {
		read: () => plain,
		write: (_, data) => fs.writeFileSync(file('gltfpack'), data),
	});
	await addModel(`${path} with gltfpack ${options}`, file('gltfpack'));
}

(async () => {
	[meshopt, gltfpack] = await Promise.all(['meshoptimizer', 'gltfpack'].map((name) => import(require.resolve(name))));
	await Promise.all([meshopt.MeshoptDecoder.ready, meshopt.MeshoptEncoder.ready]);
	draco = await draco3d.createDecoderModule();
	io = new NodeIO().setLogger(new Logger(Logger.Verbosity.ERROR)).registerExtensions(ALL_EXTENSIONS).registerDependencies({
		'draco3d.decoder': draco,
		'draco3d.encoder': await draco3d.createEncoderModule(),
		'meshopt.decoder': meshopt.MeshoptDecoder,
		'meshopt.encoder': meshopt.MeshoptEncoder,
	});
	for (const [i, path] of paths.entries()) {
		if (path.endsWith('.drc')) {
			addDraco(path, fs.readFileSync(path));
		} else if ((await io.readAsJSON(path)).json.extensionsUsed?.some((name) => compressions.includes(name))) {
			await addModel(path, path);
		} else {
			await compress(path, i);
		}
	}
	fs.writeFileSync(`${out}/streams.json`, JSON.stringify(streams));
	fs.writeFileSync(`${out}/models.json`, JSON.stringify(models));
})();
