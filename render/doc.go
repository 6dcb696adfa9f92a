// Package render is a path tracer: a scene in, an image out.
//
// [Render] makes one picture, and with the zero [Options] it frames and lights the scene itself:
//
//	picture, err := render.Render(ctx, dev, model, render.Options{})
//	if err != nil {
//		return err
//	}
//	return picture.Save("model.png")
//
// A [Renderer] keeps a scene on the device and refines its image step by step. Between steps the
// camera and the instances can move, [Renderer.SetPose] plays an animation, and [Renderer.Display]
// gives an image for a window.
// [ModeShadows] is a fast preview with direct light and hard shadows.
//
// It runs on any device, through one of the back ends of package raycast. Work reaches the device in
// submissions of about 100 ms, whatever the size of the image.
package render
