package viewer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/vkrt/vkrt/render"
)

// saveScreenshot writes a picture to the working folder, under the first name that is free.
func saveScreenshot(picture *render.Image) (string, error) {
	for n := 1; ; n++ {
		name := fmt.Sprintf("rtdemo-%03d.png", n)
		// Creating the file claims the name, also against another viewer.
		claim, err := os.OpenFile(name, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o666)
		if errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			return "", err
		}
		if err = errors.Join(claim.Close(), picture.Save(name)); err != nil {
			return "", errors.Join(err, os.Remove(name))
		}
		return name, nil
	}
}
