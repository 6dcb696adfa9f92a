// Writes the .exr files in this folder with the OpenEXR library, so that the reader is tested against it.
// exr_test.go has the same formulas.
//   g++ make.cpp $(pkg-config --cflags --libs OpenEXR) -o /tmp/make && /tmp/make
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfInputFile.h>
#include <ImfMultiPartOutputFile.h>
#include <ImfOutputFile.h>
#include <ImfOutputPart.h>
#include <ImfPartType.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>
#include <ImfTiledOutputPart.h>
#include <ImfTiledRgbaFile.h>

#include <map>
#include <vector>
using namespace Imf;
using Imath::Box2i;

// A ramp is 24 by 19 halves that every lossless compression must keep.
void writeRamps() {
	const int width = 24, height = 19, left = -3, top = 5;
	std::vector<Rgba> pixels;
	for (int y = 0; y < height; y++)
		for (int x = 0; x < width; x++)
			pixels.emplace_back(x / 8.0f, y / 4.0f, -0.25f, 0.5f);
	Box2i window({left, top}, {left + width - 1, top + height - 1});
	auto write = [&](const char *name, Header header, RgbaChannels channels = WRITE_RGB) {
		RgbaOutputFile file(name, header, channels);
		file.setFrameBuffer(pixels.data() - left - top * width, 1, width);
		file.writePixels(header.dataWindow().size().y + 1);
	};
	auto header = [&](Compression c, LineOrder order = INCREASING_Y) { return Header(window, window, 1, {0, 0}, 1, order, c); };
	write("none.exr", header(NO_COMPRESSION));
	write("rle.exr", header(RLE_COMPRESSION));
	write("zips.exr", header(ZIPS_COMPRESSION, DECREASING_Y));
	write("zip.exr", header(ZIP_COMPRESSION));
	write("alpha.exr", header(ZIP_COMPRESSION, DECREASING_Y), WRITE_RGBA);
	write("piz.exr", header(PIZ_COMPRESSION));
	write("chroma.exr", Header(4, 4, Box2i({0, 6}, {3, 9})), WRITE_YC);
	write("cropped.exr", Header(Box2i({-5, 7}, {9, 26}), window));
	Header cube = header(ZIP_COMPRESSION), aces = cube;
	addEnvmap(cube, ENVMAP_CUBE);
	write("cube.exr", cube);
	addChromaticities(aces, Chromaticities({0.713, 0.293}, {0.165, 0.830}, {0.128, 0.044}, {0.32168, 0.33767}));
	write("acescg.exr", aces);

	TiledRgbaOutputFile tiled("tiled.exr", width, height, 32, 32, ONE_LEVEL);
	tiled.setFrameBuffer(pixels.data(), 1, width);
	tiled.writeTile(0, 0);
}

// A sky has channels of several types, in a size that no chunk or square divides.
struct Sky {
	Header header;
	FrameBuffer frame;
	std::map<std::string, std::vector<uint32_t>> planes;
	int width, height;

	static float value(char channel, int x, int y) {
		if (x == 20 && y == 9 && channel != 'A') return 40;
		if (y >= 28 && channel != 'A') return 0.5;
		return channel == 'R' ? x / 16.0 : channel == 'G' ? (y + 1) / 8.0 : channel == 'B' ? (x + y) % 16 / 32.0 + 0.5 : 1;
	}

	Sky(Compression compression, std::map<std::string, PixelType> channels, int width = 45, int height = 37)
		: header(width, height), width(width), height(height) {
		header.compression() = compression;
		for (auto [name, type] : channels) {
			auto &plane = planes[name];
			plane.resize(width * height);
			for (int i = 0; i < width * height; i++) {
				float v = value(name.back(), i % width, i / width);
				if (type == FLOAT) memcpy(&plane[i], &v, 4);
				else plane[i] = type == HALF ? half(v).bits() : uint32_t(v);
			}
			header.channels().insert(name, Channel(type));
			frame.insert(name, Slice(type, (char *)plane.data(), 4, 4 * width));
		}
	}

	void write(std::string name) {
		OutputFile file(name.c_str(), header);
		file.setFrameBuffer(frame);
		file.writePixels(height);
	}

	// Also writes what the library reads back, without further loss.
	void writeLossy(std::string name) {
		write(name + ".exr");
		InputFile file((name + ".exr").c_str());
		file.setFrameBuffer(frame);
		file.readPixels(0, height - 1);
		header.compression() = ZIP_COMPRESSION;
		write(name + "-decoded.exr");
	}
};

int main() {
	writeRamps();
	std::map<std::string, PixelType> mixed{{"R", HALF}, {"G", FLOAT}, {"B", HALF}, {"A", HALF}, {"AO.Z", FLOAT}, {"id", UINT}};
	Sky(PIZ_COMPRESSION, mixed).write("sky-piz.exr");
	Sky(PXR24_COMPRESSION, mixed).write("sky-pxr24.exr");
	Sky(ZIP_COMPRESSION, {{"View.AO.R", UINT}, {"View.Combined.R", HALF}, {"View.Combined.G", HALF}, {"View.Combined.B", HALF}}).write("sky-layers.exr");
	Sky(B44_COMPRESSION, {{"R", HALF}, {"G", FLOAT}, {"B", HALF}}).writeLossy("lossy-b44");
	Sky(DWAB_COMPRESSION, mixed).writeLossy("lossy-dwab");
	Sky perceptual(B44A_COMPRESSION, {{"R", HALF}, {"G", HALF}, {"B", HALF}});
	perceptual.header.channels()["B"].pLinear = true;
	perceptual.writeLossy("lossy-b44a");
	Sky(DWAA_COMPRESSION, {{"R", HALF}, {"G", HALF}, {"B", HALF}, {"AO.R", HALF}, {"AO.G", HALF}, {"AO.B", HALF}, {"AO.Y", HALF}}).writeLossy("lossy-dwaa");
	Sky(DWAA_COMPRESSION, {{"R", HALF}, {"G", HALF}}).writeLossy("lossy-dwaa-separate");

	// The colours are in the second part, in tiles with smaller levels after them.
	Sky depth(ZIP_COMPRESSION, {{"Z", FLOAT}}), colors(PIZ_COMPRESSION, {{"R", HALF}, {"G", HALF}, {"B", HALF}});
	depth.header.setName("depth"), depth.header.setType(SCANLINEIMAGE);
	colors.header.setName("colors"), colors.header.setType(TILEDIMAGE);
	colors.header.setTileDescription({32, 20, MIPMAP_LEVELS});
	Header headers[] = {depth.header, colors.header};
	MultiPartOutputFile parts("sky-parts.exr", headers, 2);
	OutputPart first(parts, 0);
	first.setFrameBuffer(depth.frame);
	first.writePixels(depth.height);
	TiledOutputPart second(parts, 1);
	second.setFrameBuffer(colors.frame);
	for (int level = 0; level < second.numLevels(); level++)
		second.writeTiles(0, second.numXTiles(level) - 1, 0, second.numYTiles(level) - 1, level);

	// A chunk with over 2^14 different words needs PIZ's wide wavelet, and has long Huffman codes.
	Sky grey(PIZ_COMPRESSION, {{"Y", FLOAT}}, 600, 32);
	for (uint32_t i = 0; i < 600 * 32; i++) grey.planes["Y"][i] = 0x3f800000 + 3 * i + i * i % 1009 / 1000 * (i % 251);
	grey.write("grey.exr");
}
