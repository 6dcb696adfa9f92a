// Writes the .drc files in this folder with the Draco library, and checksums.txt with a CRC-32 of what
// its decoder makes of each. draco_test.go has the same formulas.
//   g++ -std=c++17 make.cpp -ldraco -lz -o /tmp/make && /tmp/make
#include <draco/compression/decode.h>
#include <draco/compression/expert_encode.h>
#include <draco/mesh/triangle_soup_mesh_builder.h>
#include <zlib.h>

#include <cmath>
#include <fstream>
#include <functional>
using namespace draco;

// A cell is a place on a torus: 8 steps around the ring, 6 around the tube, and the tube's size.
using Cell = std::array<uint8_t, 3>;
using Triangle = std::array<Cell, 3>;

// The mesh has a handle, seams, a hole, an edge with three triangles, and a closed second component.
std::vector<Triangle> triangles() {
	std::vector<Triangle> all;
	for (uint8_t i = 0; i < 8; i++)
		for (uint8_t j = 0; j < 6; j++) {
			uint8_t k = i + 1, l = j + 1;
			if (i == 3 && j == 2) continue;
			all.push_back({{{i, j, 1}, {k, j, 1}, {k, l, 1}}});
			all.push_back({{{i, j, 1}, {k, l, 1}, {i, l, 1}}});
		}
	Cell a{1, 1, 2}, b{2, 1, 2}, c{1, 2, 2}, d{1, 1, 3};
	all.insert(all.end(), {{a, b, c}, {a, d, b}, {b, d, c}, {c, d, a}, {{{5, 1, 1}, {6, 1, 1}, {5, 1, 2}}}});
	return all;
}

std::array<double, 3> normal(Cell c) {
	double ring = c[0] % 8 * M_PI / 4, tube = c[1] % 6 * M_PI / 3;
	return {cos(ring) * cos(tube), sin(ring) * cos(tube), sin(tube)};
}

template <class T, int N, class F>
void add(TriangleSoupMeshBuilder &builder, GeometryAttribute::Type kind, DataType type, F value) {
	int id = builder.AddAttribute(kind, N, type), face = 0;
	for (auto t : triangles()) {
		T values[3][N];
		for (int corner = 0; corner < 3; corner++)
			for (int c = 0; c < N; c++) values[corner][c] = T(value(t[corner], c));
		builder.SetAttributeValuesForFace(id, FaceIndex(face++), values[0], values[1], values[2]);
	}
}

std::unique_ptr<Mesh> torus(int attributes) {
	TriangleSoupMeshBuilder b;
	b.Start(triangles().size());
	add<float, 3>(b, GeometryAttribute::POSITION, DT_FLOAT32, [](Cell c, int axis) {
		return 4 * normal({c[0], 0, 0})[axis] + c[2] * normal(c)[axis];
	});
	auto generic = GeometryAttribute::GENERIC;
	if (attributes > 1) {
		add<float, 3>(b, GeometryAttribute::NORMAL, DT_FLOAT32, [](Cell c, int axis) { return normal(c)[axis]; });
		add<float, 2>(b, GeometryAttribute::TEX_COORD, DT_FLOAT32, [](Cell c, int axis) { return c[axis] / 8.0; });
		add<uint8_t, 3>(b, GeometryAttribute::COLOR, DT_UINT8, [](Cell c, int axis) { return c[axis]; });
	}
	if (attributes > 4) {
		auto times = [](double factor) { return [=](Cell c, int) { return factor * (c[0] % 8); }; };
		add<int8_t, 1>(b, generic, DT_INT8, times(-10));
		add<int16_t, 2>(b, generic, DT_INT16, times(-1000));
		add<uint16_t, 4>(b, generic, DT_UINT16, times(9000));
		add<int32_t, 1>(b, generic, DT_INT32, times(-1e4));
		add<uint32_t, 5>(b, generic, DT_UINT32, times(1e8));
		add<int64_t, 1>(b, generic, DT_INT64, times(-1e12));
		add<uint64_t, 1>(b, generic, DT_UINT64, times(1e18));
		add<double, 1>(b, generic, DT_FLOAT64, times(0.1));
		add<bool, 1>(b, generic, DT_BOOL, times(1));
	}
	return b.Finalize();
}

std::ofstream checksums("checksums.txt");

void save(std::string name, std::string data) {
	std::ofstream(name + ".drc", std::ios::binary) << data;
	DecoderBuffer buffer;
	buffer.Init(data.data(), data.size());
	auto decoded = Decoder().DecodeMeshFromBuffer(&buffer);
	if (!decoded.ok()) abort();
	const Mesh &mesh = *decoded.value();
	uLong sum = 0;
	for (FaceIndex f(0); f < mesh.num_faces(); ++f) sum = crc32(sum, (const Bytef *)&mesh.face(f), 12);
	for (int i = 0; i < mesh.num_attributes(); i++)
		for (PointIndex p(0); p < mesh.num_points(); ++p)
			sum = crc32(sum, mesh.attribute(i)->GetAddressOfMappedIndex(p), mesh.attribute(i)->byte_stride());
	checksums << name << " " << sum << "\n";
}

using Setup = std::function<void(ExpertEncoder &)>;

std::string encode(const Mesh &mesh, int level, Setup setup = [](auto &) {}) {
	ExpertEncoder encoder(mesh);
	encoder.SetSpeedOptions(10 - level, 10 - level);
	for (int i = 0; i < std::min(mesh.num_attributes(), 3); i++) encoder.SetAttributeQuantization(i, 14 - i);
	setup(encoder);
	EncoderBuffer buffer;
	if (!encoder.EncodeToBuffer(&buffer).ok()) abort();
	return {buffer.data(), buffer.size()};
}

int main() {
	auto mesh = torus(4);
	for (int level : {0, 2, 5, 7, 10}) save("level" + std::to_string(level), encode(*mesh, level));
	save("positions", encode(*torus(1), 7));
	save("types", encode(*torus(13), 7));
	save("valence", encode(*mesh, 10, [](auto &e) { e.options().SetGlobalInt("edgebreaker_method", MESH_EDGEBREAKER_VALENCE_ENCODING); }));
	save("compressed-indices", encode(*mesh, 0, [](auto &e) { e.options().SetGlobalBool("compress_connectivity", true); }));
	save("no-entropy-coding", encode(*mesh, 5, [](auto &e) { e.SetUseBuiltInAttributeCompression(false); }));
	save("no-prediction", encode(*mesh, 5, [](auto &e) { for (int i : {0, 2, 3}) e.SetAttributePredictionScheme(i, PREDICTION_NONE); }));
	save("no-quantization", encode(*mesh, 7, [](auto &e) { for (int i : {0, 1, 2}) e.SetAttributeQuantization(i, -1); }));
	save("fine-quantization", encode(*mesh, 10, [](auto &e) { for (int i : {0, 1, 2}) e.SetAttributeQuantization(i, i == 1 ? 16 : 20); }));

	// Today's encoder cannot write these two schemes, so a stream is changed to name them. The values
	// are then wrong, but two decoders must agree on them.
	auto data = encode(*torus(1), 5);
	data[data.find({"\x03\x00\x00\x02\x01\x01", 6}) + 4] = MESH_PREDICTION_MULTI_PARALLELOGRAM;
	save("changed-multi-parallelogram", data);
	data = encode(*mesh, 5);
	size_t mapSize = data.find({"\xff\x1f\x00\x00\xff\x0f\x00\x00", 8});
	data[data.rfind({"\x00\x03\x01", 3}, mapSize) + 1] = PREDICTION_TRANSFORM_NORMAL_OCTAHEDRON;
	data.erase(mapSize + 4, 4);
	save("changed-octahedron", data);

	auto metadata = std::make_unique<GeometryMetadata>();
	metadata->AddEntryString("note", std::string(200, 'x'));
	for (auto name : {"first", "second"}) {
		auto child = std::make_unique<Metadata>();
		child->AddEntryInt("number", 1);
		child->AddSubMetadata("grandchild", std::make_unique<Metadata>());
		metadata->AddSubMetadata(name, std::move(child));
	}
	mesh->AddMetadata(std::move(metadata));
	auto named = std::make_unique<AttributeMetadata>();
	named->AddEntryString("name", "cell");
	mesh->AddAttributeMetadata(3, std::move(named));
	save("metadata", encode(*mesh, 7));
}
