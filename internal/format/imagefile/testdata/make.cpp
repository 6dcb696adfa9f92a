// Writes the .exr files in this folder with the OpenEXR library, so that the reader is tested against it:
//   g++ make.cpp $(pkg-config --cflags --libs OpenEXR) -o /tmp/make && /tmp/make
#include <ImfRgbaFile.h>
#include <ImfTiledRgbaFile.h>
#include <vector>
using namespace Imf;

int main() {
	const int width = 24, height = 19, left = -3, top = 5;
	std::vector<Rgba> pixels;
	for (int y = 0; y < height; y++)
		for (int x = 0; x < width; x++)
			pixels.emplace_back(x / 8.0f, y / 4.0f, -0.25f, 0.5f);
	Imath::Box2i window({left, top}, {left + width - 1, top + height - 1});

	struct { const char *name; Compression compression; RgbaChannels channels; LineOrder order; } files[] = {
		{"none.exr", NO_COMPRESSION, WRITE_RGB, INCREASING_Y},
		{"rle.exr", RLE_COMPRESSION, WRITE_RGB, INCREASING_Y},
		{"zips.exr", ZIPS_COMPRESSION, WRITE_RGB, DECREASING_Y},
		{"zip.exr", ZIP_COMPRESSION, WRITE_RGB, INCREASING_Y},
		{"alpha.exr", ZIP_COMPRESSION, WRITE_RGBA, DECREASING_Y},
		{"piz.exr", PIZ_COMPRESSION, WRITE_RGB, INCREASING_Y},
	};
	for (auto f : files) {
		RgbaOutputFile file(f.name, window, window, f.channels, 1, {0, 0}, 1, f.order, f.compression);
		file.setFrameBuffer(pixels.data() - left - top * width, 1, width);
		file.writePixels(height);
	}
	TiledRgbaOutputFile tiled("tiled.exr", width, height, 32, 32, ONE_LEVEL);
	tiled.setFrameBuffer(pixels.data(), 1, width);
	tiled.writeTile(0, 0);
}
