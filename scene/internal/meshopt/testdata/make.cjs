// Writes the .bin files in this folder with npm's meshoptimizer 1.3.0, so that the decoder is tested
// against the reference encoder. meshopt_test.go has the same formulas.
//   NODE_PATH=FOLDER/node_modules node make.cjs
const fs = require('fs');

const noise = (i) => Math.imul(i + 1, 0x9e3779b1) >>> 0;
const bytes = (array) => new Uint8Array(array.buffer);
const table = (Type, count, row) => Type.from(Array.from({length: count}, (_, i) => row(i)).flat());

// Between them, these words make the encoder use every bit width and every kind of difference.
const words = (i) => [
	7, i, 300 * i, noise(i), (noise(i) >>> 28) << 6, i % 19 == 0 ? noise(i) : 0, i >> 3, noise(i) >>> 29, (i * i) >> 4,
];

function triangle(i) {
	if (i < 200) { // a grid that is 10 squares wide
		const corner = (i >> 1) + Math.floor(i / 20);
		return i % 2 ? [corner + 1, corner + 11, corner + 12] : [corner, corner + 11, corner + 1];
	}
	if (i < 220) return [0, 1, 2].map((k) => noise(3 * i + k) >>> 16);
	if (i < 240) return [900, 1000 - i, 999 - i];
	if (i < 260) return [0, 1, 2].map((k) => 3 * (i - 240) + k); // starts over, as joined streams do
	return [0, i - 201, i - 200];
}

function direction(i) {
	const z = 1 - (2 * i + 1) / 64, r = Math.sqrt(1 - z * z);
	return [r * Math.cos(2.4 * i), r * Math.sin(2.4 * i), z, i % 2 ? -1 : 1];
}
const rotation = (i) => [...direction(i).slice(0, 3).map((v) => v * Math.sin(i)), Math.cos(i)];
const color = (i) => [i / 63, 1 - i / 63, (i % 8) / 7, (i % 5) / 4];

(async () => {
	const {MeshoptEncoder: encoder} = await import(require.resolve('meshoptimizer/encoder'));
	await encoder.ready;
	const save = (name, data) => fs.writeFileSync(`${__dirname}/${name}.bin`, data);
	for (const version of [0, 1]) {
		save(`attributes${version}`, encoder.encodeVertexBufferLevel(bytes(table(Uint32Array, 250, words)), 250, 36, 3, version));
	}
	const indices = bytes(table(Uint32Array, 280, triangle));
	save('triangles', encoder.encodeIndexBuffer(indices, 840, 4));
	save('indices', encoder.encodeIndexSequence(indices, 840, 4));

	const filtered = (name, filter, row, stride, bits) =>
		save(name, encoder.encodeVertexBufferLevel(filter(table(Float32Array, 64, row), 64, stride, bits), 64, stride, 2, 1));
	filtered('octahedral8', encoder.encodeFilterOct, direction, 4, 8);
	filtered('octahedral16', encoder.encodeFilterOct, direction, 8, 12);
	filtered('quaternion', encoder.encodeFilterQuat, rotation, 8, 12);
	filtered('exponential', encoder.encodeFilterExp, (i) => [(i - 30) * 2 ** (i - 32)], 4, 16);
	filtered('color8', encoder.encodeFilterColor, color, 4, 7);
	filtered('color16', encoder.encodeFilterColor, color, 8, 12);
})();
