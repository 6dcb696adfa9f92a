// Package imagetest compares a render with a reference image, as a person would: it forgives sampling noise
// and edges that fall a pixel aside, and sees a missing shadow or a change of brightness. It needs no device.
//
// In a test, [Match] compares a picture with a reference file:
//
//	imagetest.Match(t, picture, "testdata/shadows.png", imagetest.Options{})
//
// Run the test with VKRT_UPDATE=1 to write the reference. [Compare] gives the same verdict outside a test.
//
// # The score
//
// Colours are taken to CIELAB, scaled so that black and white lie 1 apart, with alpha as a fourth axis.
// Values above white continue on a logarithmic scale. The score is the greatest of three measures, each in the
// window of the image where it is worst, and at most 1:
//
//   - Detail: the length of the mean excess over 8×8 pixels. A pixel's excess is how far, along each axis, it
//     lies outside the range of its 3×3 neighbours in the other image. A moved edge has none.
//   - Grain: 0.4 times the mean length of the same, which finds texture or noise that only one image has.
//   - Tone: 3 times the distance between the mean colours of 48×48 pixels, in which noise cancels.
//
// A NaN that only one image has scores 1. All functions are safe for concurrent use.
package imagetest
